// What many requests and many errors cost the engine. Usage: window-scale.mjs [COUNT], on Linux.
import { fork } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { createBirpc } from "birpc";
import { seeded } from "../tests/support/random.js";
import { START_MICROS, Script, clientNumber } from "../tests/support/script.js";
import { http } from "../tests/support/wire.js";
import { captureWriter } from "./captures.mjs";
import { scratch, table } from "./measure.mjs";

const COUNT = Number(process.argv[2] ?? 1_000_000);
const ENGINE = fileURLToPath(new URL("../dist/engine.cjs", import.meta.url));
const CALLS_A_CONNECTION = 200;
const ROUTES = ["orders", "customers", "invoices", "products", "shipments"];
const PAGE = { offset: 0, limit: 80 };
const BY_TIME = { by: "time", descending: false };

/** An API in which every path and trace id is different, as is every error's message and body. */
function writeApi(name, count, failEvery) {
  const path = join(scratch, name);
  const [writer, random, clock] = [captureWriter(path), seeded(1), { micros: START_MICROS, step: 20 }];
  let script;
  for (let number = 0; number < count; number++) {
    if (number % CALLS_A_CONNECTION === 0) {
      script?.finish("client").finish("server");
      const client = clientNumber(number / CALLS_A_CONNECTION);
      script = new Script({ emit: writer.emit, clock, client, server: { address: "192.0.2.1", port: 80 } });
    }
    const traceparent = `00-${(number + 1).toString(16).padStart(32, "a")}-00f067aa0ba902b7-01`;
    script.client(http.request(`GET /${random.pick(ROUTES)}/${number}`, { Host: "api.example.test", traceparent }));
    clock.micros += random.below(50_000);
    const error = { code: "not_found", message: `There is no record ${number}.` };
    const [status, body] = number % failEvery === 0 ? [404, { error }] : [200, { id: number }];
    script.server(http.response(status, { "Content-Type": "application/json" }, body));
  }
  writer.close();
  return path;
}

/** Opens a capture in an engine of its own, and times each question. Gives its memory before and after them. */
async function inspect(path, questions = {}) {
  const child = fork(ENGINE);
  let ready;
  const read = new Promise((resolve) => (ready = resolve));
  const stateChanged = ({ phase }) => void (["ready", "failed"].includes(phase) && ready());
  const channel = { post: (message) => child.send(message), on: (listener) => child.on("message", listener) };
  const engine = createBirpc({ stateChanged }, { ...channel, timeout: -1 });
  const ask = (method, ...args) => engine.call(method, args);
  const megabytes = (line) =>
    Math.round(new RegExp(`${line}:\\s*(\\d+)`).exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))[1] * 0.001024);
  await engine.start([]);
  await ask("open", [path]);
  await read;
  const [{ counts }, peakReading] = [await ask("state"), megabytes("VmHWM")];
  const timings = [];
  for (const [label, question] of Object.entries(questions)) {
    const started = performance.now();
    let page = await ask(...question);
    const firstMs = performance.now() - started;
    while (page.counting) page = await ask(...question);
    timings.push([label, Math.round(firstMs), Math.round(performance.now() - started)]);
  }
  const peak = megabytes("VmHWM");
  child.disconnect();
  await once(child, "exit");
  return { counts, peakReading, peak, timings };
}

const calls = (filter, sort = BY_TIME) => ["calls", { filter, operationId: null }, sort, PAGE];
const errors = (filter, sort = BY_TIME) => ["errors", { filter, range: null }, sort, PAGE];
const runs = {
  "a tenth as many requests": await inspect(writeApi("few.pcap", COUNT / 10, Infinity)),
  requests: await inspect(writeApi("requests.pcap", COUNT, Infinity), {
    operations: ["operations", "", { by: "errors", descending: true }, PAGE],
    "calls by latency": calls("", { by: "latency", descending: true }),
    "calls by request": calls("", { by: "request", descending: false }),
    "calls, latency:>40": calls("latency:>40"),
    "calls, one request": calls("request:/77777"),
  }),
  errors: await inspect(writeApi("errors.pcap", COUNT, 1), {
    overview: ["overview", { filter: "", range: null }],
    "errors by message": errors("", { by: "message", descending: true }),
    "errors, operation:orders": errors("operation:orders"),
    "errors, one message": errors('"record 77777."'),
  }),
};

const memory = table("capture", "requests", "errors", "engine's peak while reading, MB", "and with the questions, MB");
for (const [name, { counts, peakReading, peak }] of Object.entries(runs)) {
  memory(name, counts.requests, counts.errors, peakReading, peak);
}
const timing = table("question", "first answer, ms", "every row tried, ms");
for (const row of Object.values(runs).flatMap(({ timings }) => timings)) timing(...row);
