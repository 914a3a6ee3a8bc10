// Keeps the parts marked data-live up to date, and leaves what is being typed alone.
const EVERY_MILLISECONDS = 4000;

async function refresh() {
  const parts = document.querySelectorAll("[data-live]");
  if (!parts.length) return;
  if (!document.hidden) {
    let fresh = null;
    try {
      const response = await fetch(location.href, { redirect: "error" });
      if (response.ok) fresh = new DOMParser().parseFromString(await response.text(), "text/html");
    } catch {
      // shown as stale below
    }
    document.body.classList.toggle("x-stale", !fresh);
    for (const part of parts) {
      const replacement = fresh?.getElementById(part.id);
      if (replacement && replacement.textContent !== part.textContent) part.replaceWith(replacement);
    }
  }
  setTimeout(refresh, EVERY_MILLISECONDS);
}

setTimeout(refresh, EVERY_MILLISECONDS);
