// The order ticket. It never changes what the broker chose: what is no longer taken is marked.
import { answer, byId, say, setText } from "./dom.js";
import { newKey, outcome, write } from "./server.js";

const CONDITIONS = { stop: "stop_price", hidden: "visible", min_quantity: "min_quantity", all_or_none: "all_or_none" };
const form = byId("ticket");
const fields = form.elements;
let security = null;
let isSending = false;
// The ref changes only once an order is known to hold it, so a retry cannot make a second one.
// Until an answer comes it is kept for this tab, and so outlives a reload.
const UNANSWERED = `unanswered-ref-${byId("screen").dataset.user}`;
let ref = sessionStorage.getItem(UNANSWERED) ?? newKey();

const valueOf = (field) => (field.type === "checkbox" ? field.checked : field.value);

export const account = () => fields.account.value;

export function show(shown) {
  security = shown;
  adapt();
}

// Prices belong to one security. Nothing can be sent until the next one is shown.
export function leaveSecurity() {
  fields.price.value = fields.stop_price.value = "";
  show(null);
}

export function start({ side, price }) {
  if (side) fields.side.value = side;
  if (price) fields.price.value = price;
  adapt();
  fields.quantity.focus();
  fields.quantity.select();
}

function adapt() {
  const offer = security?.ticket;
  const isOpen = Boolean(offer?.types.length);
  const type = fields.type.value;
  const hasPrice = !type.startsWith("market");
  fields.price.disabled = !hasPrice;
  fields.valid_until.disabled = fields.valid_until.parentElement.hidden = fields.validity.value !== "date";
  if (isOpen) {
    const isPlainMarket = type === "market" && !fields.stop_price.value;
    offerOptions(fields.type, offer.types);
    offerOptions(fields.validity, isPlainMarket ? offer.market_validities : offer.validities);
  }
  if (offer) offerConditions(offer.conditions, type);

  const price = hasPrice ? fields.price.value || "…" : say("market");
  const quantity = fields.quantity.value || "…";
  form.dataset.side = fields.side.value;
  byId("send").disabled = !isOpen;
  setText(byId("send"), say(fields.side.value, { quantity, price, symbol: security?.symbol }));
  setText(byId("offer-note"), offer?.note);
  setText(byId("value"), security && hasPrice && !security.is_bond ? value() : "");
}

function offerOptions(select, offered) {
  for (const option of select.options) {
    const isTaken = offered.includes(option.value);
    if (option.disabled === isTaken) option.disabled = option.hidden = !isTaken;
  }
  select.setCustomValidity(offered.includes(select.value) ? "" : say("not_offered"));
}

function offerConditions(offered, type) {
  const excluded = {
    stop: !["limit", "market"].includes(type),
    hidden: fields.all_or_none.checked,
    all_or_none: fields.visible.value !== "",
  };
  const isImmediate = ["ioc", "fok"].includes(fields.validity.value);
  for (const [condition, name] of Object.entries(CONDITIONS)) {
    const field = fields[name];
    const isTaken = offered.includes(condition) && !isImmediate && !excluded[condition];
    field.parentElement.hidden = !isTaken && !valueOf(field) && field !== document.activeElement;
    field.setCustomValidity(!isTaken && valueOf(field) ? say("not_offered") : "");
  }
}

// In whole numbers, to stay exact.
function value() {
  if (!fields.price.validity.valid || !fields.quantity.validity.valid) return "";
  const [whole, fraction = ""] = fields.price.value.split(".");
  const total = BigInt(whole + fraction) * BigInt(fields.quantity.value);
  const scale = 10n ** BigInt(fraction.length);
  const decimals = fraction && `.${String(total % scale).padStart(fraction.length, "0")}`;
  return say("value", { value: (total / scale).toLocaleString("en") + decimals, currency: security.currency });
}

function order() {
  const body = { ref, symbol: security.symbol, side: fields.side.value };
  for (const name of ["quantity", "price", "type", "validity", "account", ...Object.values(CONDITIONS)]) {
    if (!fields[name].disabled && valueOf(fields[name])) body[name] = valueOf(fields[name]);
  }
  if (body.validity === "date") body.validity = fields.valid_until.value;
  return body;
}

async function send(event) {
  event.preventDefault();
  if (isSending || !security) return;
  isSending = true;
  const place = byId("ticket-answer");
  const sent = order();
  sessionStorage.setItem(UNANSWERED, ref);
  const { ok, status, body } = await write(place, "POST", "", sent);
  if (ok || body.reason === "duplicate_ref") sessionStorage.removeItem(UNANSWERED);
  isSending = false;
  if (ok) {
    const isUntouched = security && JSON.stringify(order()) === JSON.stringify(sent);
    ref = newKey();
    answer(place, "good", `${status === 200 ? say("repeat") : ""} ${outcome(body)}`.trim());
    if (isUntouched) clear();
  } else if (body.reason === "duplicate_ref") {
    ref = newKey();
    answer(place, "open", say("arrived"));
  }
}

// Without a quantity, one more click or Enter sends nothing.
function clear() {
  for (const name of ["quantity", "stop_price", "visible", "min_quantity"]) fields[name].value = "";
  fields.all_or_none.checked = false;
  adapt();
  if (form.contains(document.activeElement)) fields.quantity.focus();
}

form.addEventListener("input", adapt);
form.addEventListener("submit", send);
byId("send").addEventListener("click", (event) => event.detail > 1 && event.preventDefault());
