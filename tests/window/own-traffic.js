import { writeFileSync } from "node:fs";
import { conversation } from "../support/conversation.js";
import { http } from "../support/wire.js";

export const TILL = `protocols:
  - id: till
    title: The till
    over: websocket
    request: { when: { op: req }, id: seq, name: cmd }
    reply: { when: { op: res }, id: seq, limit: quota.max, remaining: quota.left }
    error: { when: { ok: false }, id: seq, code: fault.id, message: fault.text, retryAfterMs: fault.waitMs }
    codes:
      E42: { name: OutOfStock, meaning: Nothing is left., advice: Offer another., retry: no }
      E429: { name: SlowDown, meaning: Too many requests., advice: Wait., retry: yes }
`;

/** A home-made protocol on a WebSocket: one purchase succeeds, one is sold out, and one comes too soon. */
export function writeTill(path) {
  const buy = (seq, item) => ({ op: "req", seq, cmd: "buy", item });
  const refuse = (seq, fault) => ({ op: "res", seq, ok: false, fault });
  const talk = conversation()
    .upgrade()
    .text("client", buy(1, "tea"))
    .text("server", { op: "res", seq: 1, ok: true, quota: { max: 2, left: 1 } })
    .text("client", buy(2, "saffron"))
    .text("server", refuse(2, { id: "E42", text: "Sold out" }))
    .text("client", buy(3, "tea"))
    .text("server", refuse(3, { id: "E429", text: "Slow down", waitMs: 500 }));
  writeFileSync(path, talk.capture());
  return path;
}

/** `calls` gives, for each route, how often it is called, how often that fails, and with what status. `#` is an id. */
function writeRun(path, calls, { port, firstId }) {
  const talk = conversation({ server: { address: "192.0.2.10", port } });
  const json = { "Content-Type": "application/json" };
  for (const [route, [count, failures, status, error]] of Object.entries(calls)) {
    for (let call = 0; call < count; call++) {
      talk
        .client(http.request(route.replace("#", firstId + call), { Host: "api.example.test" }))
        .server(call < failures ? http.response(status, json, { error }) : http.response(200, json, {}));
    }
  }
  writeFileSync(path, talk.capture());
  return path;
}

const DECLINED = [402, { code: "card_declined", message: "The card was declined." }];
const BUSY = [503, { message: "Try again later." }];
const MISSING = [404, { message: "No such picture." }];

export function writeBefore(path) {
  const calls = {
    "POST /orders/#/charge": [40, 12, ...DECLINED],
    "GET /stock/#": [40, 4, ...BUSY],
    "GET /pictures/#": [10, 2, ...MISSING],
    "GET /profile": [5, 0],
  };
  return writeRun(path, calls, { port: 8080, firstId: 1000 });
}

export function writeAfter(path) {
  const calls = {
    "POST /orders/#/charge": [40, 0],
    "GET /stock/#": [40, 22, ...BUSY],
    "GET /pictures/#": [10, 2, ...MISSING],
    "GET /profile": [5, 3, 500, { message: "Cannot read properties of undefined" }],
  };
  return writeRun(path, calls, { port: 9090, firstId: 5000 });
}
