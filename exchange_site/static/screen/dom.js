// Puts data on the page, always as text. Rows are changed in place, so focus and typing survive.

export const byId = (id) => document.getElementById(id);

export function say(word, values = {}) {
  const text = byId("words").querySelector(`[data-word="${word}"]`).textContent;
  return text.replace(/\{(\w+)\}/g, (_all, name) => values[name] ?? "");
}

export function setText(element, value) {
  const text = String(value ?? "");
  if (element.textContent !== text) element.textContent = text;
}

export function answer(element, tone, text) {
  element.dataset.tone = tone;
  element.textContent = text;
}

export function fill(root, data) {
  const each = (name, apply) =>
    root.querySelectorAll(`[data-${name}]`).forEach((node) => apply(node, data[node.dataset[name]]));
  each("text", setText);
  each("if", (node, value) => (node.hidden = !value));
  each("title", (node, value) => (node.title = value ?? ""));
  each("bar", (node, value) => node.style.setProperty("--bar", `${value ?? 0}%`));
  for (const name of root.dataset.mark?.split(" ") ?? []) root.dataset[name] = data[name] ?? "";
}

const records = new WeakMap();
export const recordOf = (row) => records.get(row);

export function showRows(holder, rows) {
  const template = holder.querySelector("template");
  const old = new Map([...holder.children].filter(recordOf).map((row) => [recordOf(row).key, row]));
  const keys = new Set(rows.map(({ key }) => key));
  // A row that is being amended stays, even if the list no longer has it.
  for (const [key, row] of old) if (!keys.has(key) && !row.matches(".t-open")) row.remove();
  const focused = document.activeElement;
  let previous = template;
  for (const data of rows) {
    const row = old.get(data.key) ?? template.content.firstElementChild.cloneNode(true);
    records.set(row, data);
    fill(row, data);
    if (previous.nextElementSibling !== row) previous.after(row);
    previous = row;
  }
  if (focused !== document.activeElement && holder.contains(focused)) focused.focus({ preventScroll: true });
  holder.closest(".x-card").classList.toggle("t-nothing", rows.length === 0);
}

export function onAct(holder, handle) {
  holder.addEventListener("click", (event) => {
    const button = event.target.closest("[data-act]");
    // By the second click of a double click, another row may lie under the pointer.
    if (!button || event.detail > 1) return;
    const row = button.closest("tr");
    handle(button.dataset.act, recordOf(row), row);
  });
}
