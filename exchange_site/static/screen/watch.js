// The watch list. Stars are kept in this browser, for each user.
import { byId, onAct, showRows } from "./dom.js";

const STORE = `starred-${byId("screen").dataset.user}`;
const starred = new Set(localStorage.getItem(STORE)?.split(" "));
let securities = [];
let chosen = "";

export function show(rows, symbol) {
  [securities, chosen] = [rows, symbol];
  draw();
}

function found() {
  const text = byId("find").value.trim().toLowerCase();
  const rank = ({ symbol }) => (symbol.toLowerCase() === text ? 0 : starred.has(symbol) ? 1 : 2);
  return securities
    .filter(({ symbol, name }) => `${symbol} ${name}`.toLowerCase().includes(text))
    .sort((one, other) => rank(one) - rank(other));
}

function draw() {
  const marked = (row) => ({ ...row, chosen: row.symbol === chosen, starred: starred.has(row.symbol) });
  showRows(byId("watch"), found().map(marked));
}

export function onChoice(choose) {
  onAct(byId("watch"), (act, { symbol }) => {
    if (act === "choose") return choose(symbol);
    if (!starred.delete(symbol)) starred.add(symbol);
    localStorage.setItem(STORE, [...starred].join(" "));
    draw();
  });
  byId("find").addEventListener("input", draw);
  byId("find").addEventListener("keydown", (event) => {
    const [first] = found();
    if (event.key !== "Enter" || !first) return;
    event.target.value = "";
    event.target.blur();
    choose(first.symbol);
  });
}
