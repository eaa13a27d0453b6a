import { writeFileSync } from "node:fs";
import { conversation } from "../support/conversation.js";
import { http } from "../support/wire.js";

export const TRACE = "4bf92f3577b34da6a3ce929d0e0e4736";
export const TOKEN = "tok_9f8e7d6c5b4a39281716";

const JSON_TYPE = { "Content-Type": "application/json" };

/** Two hosts, one at two addresses: 2 of 8 charges are declined, a challenge is met, and a report is never answered. */
export function writeShop(path) {
  const first = conversation({ server: { address: "192.0.2.10", port: 80 } });
  const second = first.beside({ server: { address: "192.0.2.11", port: 80 } });
  for (let order = 1; order <= 8; order++) {
    const declined = order === 3 || order === 6;
    const traced = order === 3 && { traceparent: `00-${TRACE}-00f067aa0ba902b7-01` };
    const headers = { Host: "pay.example.test", Authorization: `Bearer ${TOKEN}`, ...JSON_TYPE, ...traced };
    const error = { code: "card_declined", message: "The card was declined." };
    (order % 2 ? first : second)
      .client(http.request(`POST /orders/${order}/charge`, headers, { note: order === 5 ? "Café Zoë" : "none" }))
      .server(declined ? http.response(402, JSON_TYPE, { error }) : http.response(200, JSON_TYPE, { paid: true }));
  }
  const files = { Host: "files.example.test" };
  first
    .client(http.request("GET /private", files))
    .server(http.response(401, { "WWW-Authenticate": 'Basic realm="files"' }))
    .client(http.request("GET /private", { ...files, Authorization: "Basic dXNlcjpodW50ZXIyMjIy" }))
    .server(http.response(200))
    .client(http.request("GET /report", files));
  writeFileSync(path, first.capture());
  return path;
}
