// Keeps the parts marked data-live up to date. A part that holds a form names its state in that
// attribute, and is replaced only when the state changes, so that nothing typed is lost.
const EVERY_MS = 2000;
const parts = () => document.querySelectorAll("[data-live]");
let fetchedAt = performance.now();

async function refresh() {
  try {
    const answer = await fetch(location.pathname, { signal: AbortSignal.timeout(10000) });
    if (answer.redirected) return location.assign(location.pathname);
    if (!answer.ok) throw new Error(answer.status);
    const fresh = new DOMParser().parseFromString(await answer.text(), "text/html");
    for (const part of parts()) {
      const next = fresh.getElementById(part.id);
      const isStale = part.dataset.live ? next.dataset.live !== part.dataset.live : next.innerHTML !== part.innerHTML;
      if (isStale) part.replaceWith(next);
    }
    fetchedAt = performance.now();
    document.body.classList.remove("x-stale");
  } catch {
    document.body.classList.add("x-stale");
  }
  countDown();
  setTimeout(refresh, EVERY_MS);
}

// From the server's own count, because the browser's clock may be wrong.
function countDown() {
  for (const clock of document.querySelectorAll("[data-seconds-left]")) {
    const left = Math.max(Number(clock.dataset.secondsLeft) - Math.floor((performance.now() - fetchedAt) / 1000), 0);
    const [hours, minutes, seconds] = [Math.floor(left / 3600), Math.floor(left / 60) % 60, left % 60];
    const two = (number) => String(number).padStart(2, "0");
    clock.textContent = hours < 24 ? `${hours}:${two(minutes)}:${two(seconds)}` : "";
  }
}

countDown();
setInterval(countDown, 250);
setTimeout(refresh, EVERY_MS);
