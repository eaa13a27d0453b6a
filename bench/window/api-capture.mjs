import { appendFileSync, writeFileSync } from "node:fs";
import { seeded } from "../../tests/support/random.js";
import { START_MICROS, Script } from "../../tests/support/script.js";
import { frameOf, pcapHeader, pcapRecord } from "../../tests/support/segments.js";
import { http } from "../../tests/support/wire.js";

export const CALLS_A_CONNECTION = 200;
export const FIRST_NUMBER = 10_000_000;

const ROUTES = ["orders", "customers", "invoices", "products", "shipments"];
/** Stands for a call's number, and is as long. */
const BLANK = "########";
const CLIENT = { address: "10.0.0.0", port: 50_000 };
/** Where a record has its source address: after its own header, and part of IP's. */
const SOURCE = 16 + 12;

/** The records of one connection, with blanks for its calls' numbers. */
function template(failing, random) {
  const records = [];
  let call = 0;
  const emit = (segment) => {
    const bytes = pcapRecord(frameOf(segment));
    const blanks = [...bytes.toString("latin1").matchAll(new RegExp(BLANK, "g"))].map(({ index }) => index);
    records.push({ bytes, blanks, call, isFromClient: bytes[SOURCE] === 10 });
  };
  const script = new Script({ emit, client: CLIENT, server: { address: "192.0.2.1", port: 80 } });
  const traceparent = `00-${BLANK.padStart(32, "a")}-00f067aa0ba902b7-01`;
  const error = { code: "not_found", message: `There is no record ${BLANK}.` };
  for (; call < CALLS_A_CONNECTION; call++) {
    script.client(http.request(`GET /${random.pick(ROUTES)}/${BLANK}`, { Host: "api.example.test", traceparent }));
    const [status, body] = failing ? [404, { error }] : [200, { id: BLANK }];
    script.server(http.response(status, { "Content-Type": "application/json" }, body));
  }
  script.finish("client").finish("server");
  return records;
}

/**
 * Writes an API's traffic in which every path and trace id is different, as is every error's message.
 * One connection is filled in again and again, which is many times quicker than scripting them all.
 */
export function writeApi(path, { calls, failing = false }) {
  const random = seeded(1);
  const records = template(failing, random);
  let micros = START_MICROS;
  writeFileSync(path, pcapHeader());
  for (let first = 0; first < calls; first += CALLS_A_CONNECTION) {
    for (const { bytes, blanks, call, isFromClient } of records) {
      micros += 20 + (isFromClient ? 0 : random.below(50_000));
      bytes.writeUInt32LE(Math.floor(micros / 1e6), 0);
      bytes.writeUInt32LE(micros % 1e6, 4);
      bytes.writeUIntBE(1 + first / CALLS_A_CONNECTION, SOURCE + (isFromClient ? 1 : 5), 3);
      for (const at of blanks) bytes.latin1Write(String(FIRST_NUMBER + first + call), at);
    }
    appendFileSync(path, Buffer.concat(records.map(({ bytes }) => bytes)));
  }
  return path;
}
