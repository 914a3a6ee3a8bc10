// Polls the exchange, hands each panel its part, and holds the keyboard's shortcuts.
import * as chart from "./chart.js";
import { byId, fill, onAct, showRows } from "./dom.js";
import * as orders from "./orders.js";
import { SignedOut, read } from "./server.js";
import * as ticket from "./ticket.js";
import * as watch from "./watch.js";

const POLL_MILLISECONDS = 1000;
let symbol = new URLSearchParams(location.search).get("symbol") ?? "";
let round = 0;
let timer;

async function refresh() {
  clearTimeout(timer);
  const mine = ++round;
  const only = byId("only").checked ? "1" : "";
  const state = await read("state", { symbol, only, account: ticket.account() }).catch((error) => error);
  if (mine !== round) return; // a later request has the newer picture
  if (!document.hidden) timer = setTimeout(refresh, POLL_MILLISECONDS);
  const hasFailed = state instanceof Error;
  byId("signed-out").hidden = !(state instanceof SignedOut);
  byId("lost").hidden = !hasFailed || state instanceof SignedOut;
  byId("screen").classList.toggle("t-stale", hasFailed);
  if (!hasFailed) show(state, only);
}

function show({ security, ...state }, only) {
  // The chosen security may have left the list.
  if (symbol && security?.symbol !== symbol) ticket.leaveSecurity();
  symbol = security?.symbol ?? "";
  watch.show(state.watch, symbol);
  ticket.show(security);
  orders.show(state.orders, (only && symbol) || undefined);
  showRows(byId("trades"), state.trades);
  if (byId("balances")) {
    showRows(byId("balances"), state.balances.map((row) => ({ ...row, chosen: row.key === symbol })));
  }
  if (!security) return;
  fill(byId("heading"), { ...security, time: state.time });
  showRows(byId("facts"), security.facts);
  showRows(byId("depth"), security.depth);
  showRows(byId("tape"), security.trades);
  chart.show(security);
}

function choose(chosen) {
  if (chosen !== symbol) ticket.leaveSecurity();
  symbol = chosen;
  history.replaceState(null, "", `?${new URLSearchParams({ symbol })}`);
  refresh();
}

const shortcuts = {
  "/": () => byId("find").focus(),
  b: () => ticket.start({ side: "buy" }),
  s: () => ticket.start({ side: "sell" }),
  o: () => byId("orders-title").focus(),
};

document.addEventListener("keydown", (event) => {
  // Figures have no letters, so the shortcuts work in their fields too.
  const isTyping = event.target.matches("select, [type=search], [type=date], .t-open input");
  const shortcut = shortcuts[event.key.toLowerCase()];
  if (event.key === "Escape" && isTyping) event.target.blur();
  if (!shortcut || isTyping || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  shortcut();
});
watch.onChoice(choose);
onAct(byId("orders"), (act, order) => act === "choose" && choose(order.symbol));
onAct(byId("depth"), (side, level) => ticket.start({ price: level[`${side}_typed`] }));
byId("only").addEventListener("change", refresh);
byId("ticket").elements.account.addEventListener("change", refresh);
document.addEventListener("written", refresh);
document.addEventListener("visibilitychange", refresh);
refresh();
