// Keeps the lists current: an offer or a cross can come and go within minutes.
const EVERY_MILLISECONDS = 4000;

async function refresh() {
  const shown = document.getElementById("deals");
  if (!document.hidden && !shown.querySelector(":focus-visible")) {
    try {
      const response = await fetch(location.href);
      const page = new DOMParser().parseFromString(await response.text(), "text/html");
      const fresh = page.getElementById("deals");
      if (!fresh) throw new Error("signed out");
      shown.classList.remove("x-stale");
      if (fresh.textContent !== shown.textContent) shown.replaceWith(fresh);
    } catch {
      shown.classList.add("x-stale");
    }
  }
  setTimeout(refresh, EVERY_MILLISECONDS);
}

setTimeout(refresh, EVERY_MILLISECONDS);
