// The firm's orders: amending in place, halting, releasing and cancelling.
import { answer, byId, onAct, recordOf, say, setText, showRows } from "./dom.js";
import { newKey, outcome, write } from "./server.js";

const place = byId("orders-answer");
const busy = new Set();
const asOpened = new WeakMap();
// The key of each request that has had no success yet, for its retry.
const keys = new Map();
let listed = null;

export function show(orders, symbol) {
  listed = { ...orders, symbol };
  showRows(byId("orders"), orders.rows);
  setText(byId("orders-note"), orders.note);
  byId("cancel-all").disabled = orders.count === 0;
}

async function change(order, method, path, body) {
  if (busy.has(order.key)) return false;
  const request = JSON.stringify([method, path, body]);
  if (keys.get(order.key)?.request !== request) keys.set(order.key, { request, key: newKey() });
  busy.add(order.key);
  const reply = await write(place, method, `${order.key}/${path}`, body, keys.get(order.key).key);
  busy.delete(order.key);
  if (reply.ok) {
    keys.delete(order.key);
    answer(place, "good", outcome(reply.body));
  }
  return reply.ok;
}

function amend(order, row) {
  asOpened.set(row, order.typed);
  row.classList.add("t-open");
  for (const input of row.querySelectorAll("input")) {
    input.value = order.typed[input.name];
    input.required = input.value !== "";
  }
  row.querySelector("input").select();
  row.querySelector("input").focus();
}

function leave(_order, row) {
  row.classList.remove("t-open");
  row.querySelector("[data-act=amend]").focus();
}

// Only what the broker changed is sent, so that a colleague's amendment of the rest stands.
async function save(order, row) {
  const inputs = [...row.querySelectorAll("input")];
  if (!inputs.every((input) => input.reportValidity())) return;
  const changed = inputs.filter((input) => input.value !== asOpened.get(row)[input.name]);
  const body = Object.fromEntries(changed.map((input) => [input.name, input.value]));
  if (changed.length === 0 || (await change(order, "PATCH", "", body))) leave(order, row);
}

async function changeStatus(order, method, path) {
  // The button goes, and the focus must not fall onto another order's.
  if (await change(order, method, path)) {
    if (!document.activeElement.matches("input, select")) byId("orders-title").focus({ preventScroll: true });
  }
}

const acts = {
  amend,
  leave,
  save,
  cancel: (order) => changeStatus(order, "DELETE", ""),
  halt: (order) => changeStatus(order, "POST", "halt/"),
  release: (order) => changeStatus(order, "POST", "release/"),
};

async function cancelAll() {
  const { count, latest, symbol } = listed;
  if (busy.has("all") || !confirm(say(symbol ? "confirm_symbol" : "confirm_all", { count, symbol }))) return;
  busy.add("all");
  const { ok, body } = await write(place, "POST", "cancel-all/", { up_to: latest, symbol });
  busy.delete("all");
  if (!ok) return;
  const [first] = body.refused;
  const kept = first ? ` ${say("kept", { ...first, count: body.refused.length })}` : "";
  answer(place, first ? "bad" : "good", say("cancelled_all", { count: body.cancelled.length }) + kept);
}

onAct(byId("orders"), (act, order, row) => acts[act]?.(order, row));
byId("cancel-all").addEventListener("click", cancelAll);
byId("orders").addEventListener("keydown", (event) => {
  const row = event.target.closest(".t-open");
  if (!row) return;
  if (event.key === "Escape") leave(recordOf(row), row);
  if (event.key === "Enter" && event.target.matches("input")) {
    event.preventDefault();
    save(recordOf(row), row);
  }
});
