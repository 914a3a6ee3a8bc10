// Requests to the exchange, under the broker's session.
import { answer, byId, say } from "./dom.js";

const READ_MILLISECONDS = 5000;
const WRITE_MILLISECONDS = 20000;
const addresses = byId("screen").dataset;

export class SignedOut extends Error {}

// crypto.randomUUID is missing on pages served without TLS.
export function newKey() {
  const bytes = crypto.getRandomValues(new Uint8Array(8));
  return `web-${Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("")}`;
}

export async function read(name, query) {
  const response = await fetch(`${addresses[name]}?${new URLSearchParams(query)}`, {
    redirect: "manual",
    signal: AbortSignal.timeout(READ_MILLISECONDS),
  });
  if (response.type === "opaqueredirect" || response.status === 403) throw new SignedOut();
  if (!response.ok) throw new Error(response.statusText);
  return response.json();
}

// Status 0 means that the outcome is unknown. Whatever is not a success is explained in `place`.
export async function write(place, method, path, body, key) {
  answer(place, "", say("sending"));
  let reply = { status: 0, body: {} };
  try {
    const response = await fetch(addresses.orders + path, {
      method,
      body: body && JSON.stringify(body),
      headers: {
        "Content-Type": "application/json",
        "X-CSRFToken": byId("ticket").elements.csrfmiddlewaretoken.value,
        ...(key && { "Idempotency-Key": key }),
      },
      signal: AbortSignal.timeout(WRITE_MILLISECONDS),
    });
    reply = { ok: response.ok, status: response.status, body: await response.json() };
  } catch {
    // Lost on the way there or on the way back: nobody here can tell which.
  }
  if (!reply.ok) answer(place, ...explain(reply));
  document.dispatchEvent(new Event("written"));
  return reply;
}

function explain({ status, body }) {
  if (!body.reason || body.reason === "no_answer_yet") return ["open", say("no_answer")];
  if (status === 401 || body.reason === "permission_denied") return ["bad", say("signed_out")];
  return ["bad", say("refused", body)];
}

export const outcome = (order) => say("outcome", { ...order, status: say(order.status) });
