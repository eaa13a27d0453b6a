// What many requests and many errors cost the engine, and how soon Chromium paints them. It needs Linux.
// Usage: node bench/window-scale.mjs [COUNT]      A million of each, unless a smaller count is given.
import assert from "node:assert/strict";
import { fork } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { chromium } from "@playwright/test";
import { createBirpc } from "birpc";
import { launchOptions } from "../tests/support/chromium.js";
import { startServe } from "../tests/support/serve.js";
import { button, filterBox, grid, showTab } from "../tests/window/window.js";
import { scratch, table } from "./measure.mjs";
import { CALLS_A_CONNECTION, FIRST_NUMBER, writeApi } from "./window/api-capture.mjs";
import { FIRST_ROW, timeInput, VIEWPORT } from "./window/timing.mjs";

const COUNT = Number(process.argv[2] ?? 1_000_000);
const ENGINE = fileURLToPath(new URL("../dist/engine.cjs", import.meta.url));
const PAGE = { offset: 0, limit: 80 };
const BY_TIME = { by: "time", descending: false };
const LAST_NUMBER = FIRST_NUMBER + COUNT - 1;
const LONGEST_READING_MS = 120_000;

assert(COUNT > 0 && COUNT % CALLS_A_CONNECTION === 0, `COUNT must be a multiple of ${CALLS_A_CONNECTION}.`);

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

/** Times what a user does in the Requests view, up to the frame that shows it. */
async function paint(path) {
  const browser = await chromium.launch(launchOptions);
  const server = await startServe([path]);
  try {
    const page = await browser.newPage({ viewport: VIEWPORT });
    await page.goto(server.url);
    await page.getByRole("heading", { name: "Nothing failed" }).waitFor({ timeout: LONGEST_READING_MS });
    const row = table("in Chromium", "to the frame, ms");
    const time = async (label, act, selector = "[role=grid]") =>
      row(label, Math.round(await timeInput(page, selector, act)));
    await time("operations", () => showTab(page, "Requests"), FIRST_ROW);
    await time(
      "calls",
      () => page.getByText("Calls", { exact: true }).first().click(),
      `${FIRST_ROW} [data-column=outcome]`,
    );
    for (const name of ["Latency", "Request", "Time"]) {
      await time(`calls by ${name.toLowerCase()}`, () => button(grid(page), name).first().click());
    }
    await time("calls, latency:>40", () => filterBox(page).fill("latency:>40"));
  } finally {
    await browser.close();
    await server.stop();
  }
}

const calls = (filter, sort = BY_TIME) => ["calls", { filter, operationId: null }, sort, PAGE];
const errors = (filter, sort = BY_TIME) => ["errors", { filter, range: null }, sort, PAGE];
const write = (name, options) => writeApi(join(scratch, name), options);
const requestsPath = write("requests.pcap", { calls: COUNT });
const runs = {
  "one connection": await inspect(write("few.pcap", { calls: CALLS_A_CONNECTION })),
  requests: await inspect(requestsPath, {
    operations: ["operations", "", { by: "errors", descending: true }, PAGE],
    "calls by latency": calls("", { by: "latency", descending: true }),
    "calls by request": calls("", { by: "request", descending: false }),
    "calls, latency:>40": calls("latency:>40"),
    "calls, one request": calls(`request:/${LAST_NUMBER}`),
  }),
  errors: await inspect(write("errors.pcap", { calls: COUNT, failing: true }), {
    overview: ["overview", { filter: "", range: null }],
    "errors by message": errors("", { by: "message", descending: true }),
    "errors, operation:orders": errors("operation:orders"),
    "errors, one message": errors(`"record ${LAST_NUMBER}."`),
  }),
};
assert.deepEqual([runs.requests.counts.requests, runs.errors.counts.errors], [COUNT, COUNT]);

const memory = table("capture", "requests", "errors", "engine's peak while reading, MB", "and with the questions, MB");
for (const [name, { counts, peakReading, peak }] of Object.entries(runs)) {
  memory(name, counts.requests, counts.errors, peakReading, peak);
}
const timing = table("question", "first answer, ms", "every row tried, ms");
for (const row of Object.values(runs).flatMap(({ timings }) => timings)) timing(...row);
await paint(requestsPath);
