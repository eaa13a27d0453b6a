// Times the window in Chromium, from what the user does to the frame that shows the result.
// Usage: node bench/window.mjs [ERRORS] [COPIES]      With copies, the errors are spread over a much larger file.
import assert from "node:assert/strict";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { chromium } from "@playwright/test";
import { launchOptions } from "../tests/support/chromium.js";
import { startServe } from "../tests/support/serve.js";
import { clientOf, startProxy, startTarget } from "../tests/window/proxying.js";
import { button, filterBox, grid, rows } from "../tests/window/window.js";
import { repeatCapture, writeCapture } from "./captures.mjs";

const ERRORS = Number(process.argv[2] ?? 100_000);
const COPIES = Number(process.argv[3] ?? 1);
const FILTERS = [
  "protocol:sbp",
  "retry:no",
  "latency:<500 request:status",
  "protocol:rapace OR code:1101",
  "found",
  "-protocol:sbp",
];
const SORTS = ["Code", "Client", "Message", "Latency", "Failing request", "Time"];
const ROWS = [0, 1, 2, 3, 4, 5];
const LIVE_ERRORS = 30;

let server;

/** Runs in the page. Resolves with the Unix time of the first frame in which `selector` is settled and has changed. */
function nextPaint(selector) {
  const look = () => {
    const element = document.querySelector(selector);
    return element && element.ariaBusy !== "true"
      ? `${element.ariaRowCount} ${element.querySelector("[aria-sort]")?.textContent} ${element.textContent}`
      : null;
  };
  const before = look();
  window.painted = new Promise((resolve, reject) => {
    setTimeout(() => reject(new Error(`${selector} never changed`)), 30_000);
    requestAnimationFrame(function check() {
      if ([null, before].includes(look())) return requestAnimationFrame(check);
      // A task posted from a frame's callback runs once the frame has been painted.
      return scheduler.postTask(() => resolve(performance.timeOrigin + performance.now()), {
        priority: "user-blocking",
      });
    });
  });
  const note = ({ timeStamp }) => (window.acted = performance.timeOrigin + timeStamp);
  for (const type of ["input", "click", "keydown"]) addEventListener(type, note, { capture: true, once: true });
}

const now = () => performance.timeOrigin + performance.now();

async function timeInput(page, selector, act) {
  await sleep(400);
  await page.evaluate(nextPaint, selector);
  await act();
  return page.evaluate(async () => (await window.painted) - window.acted);
}

async function timeEach(items, time) {
  const times = [];
  for (const item of items) times.push(await time(item));
  return times;
}

function print(label, times, targetMs) {
  const sorted = times.toSorted((one, other) => one - other);
  const figures = [sorted[sorted.length >> 1], sorted.at(-1), targetMs].map((ms) => (ms ? `${ms.toFixed(0)} ms` : ""));
  console.log(label.padEnd(44) + figures.map((figure) => figure.padStart(10)).join(""));
}

async function waitUntilRead(page) {
  await page.getByRole("progressbar").waitFor({ state: "hidden" });
  await page.locator(`[role=grid][aria-rowcount="${ERRORS + 1}"]`).waitFor();
}

async function timeOpening(page, path) {
  await page.addInitScript(nextPaint, "[role=grid] [data-index]");
  const started = now();
  server = await startServe([path]);
  await page.goto(server.url);
  print("first rows, from starting `wirefault serve`", [(await page.evaluate(() => window.painted)) - started]);
  const times = await timeEach([1, 2, 3], async () => {
    await button(page, "Close the capture").click();
    await button(page, "errors.pcap").waitFor();
    return timeInput(page, "[role=grid] [data-index]", () => button(page, "errors.pcap").click());
  });
  print("first rows, from choosing the file", times, 1000);
  await waitUntilRead(page);
}

async function timeTable(page) {
  const target = ERRORS <= 100_000 ? 100 : undefined;
  const inGrid = (act) => timeInput(page, "[role=grid]", act);
  async function filterBy(filter) {
    const time = await inGrid(() => filterBox(page).fill(filter));
    await button(page, "Clear the filter").click();
    await waitUntilRead(page);
    return time;
  }
  print("filter", await timeEach(FILTERS, filterBy), target);

  const sortBy = (name) => inGrid(() => button(grid(page), name).click());
  print("sort", await timeEach(SORTS, sortBy), target);

  const select = (selector, row) => timeInput(page, selector, () => rows(page).nth(row).click());
  async function openAfresh(row) {
    await button(page, "Close the details").click();
    return select(".exchange", row);
  }
  print("selection, to its meaning", await timeEach(ROWS, (row) => select(".pane", row)), target);
  print("selection, to its request's bytes", await timeEach(ROWS, openAfresh));

  print("jump to the last row", [await inGrid(() => grid(page).press("End"))]);
  assert.equal(await grid(page).getByRole("row", { selected: true }).getAttribute("data-index"), String(ERRORS - 1));
}

async function timeProxy(page) {
  const target = await startTarget();
  await button(page, "Close the capture").click();
  const call = clientOf(await startProxy(page, target.url));
  const times = await timeEach(Array(LIVE_ERRORS).keys(), async (number) => {
    await sleep(100);
    await page.evaluate(nextPaint, "[role=grid]");
    const sent = now();
    await call(`/${number}`, { status: 500, message: "Failed" });
    return (await page.evaluate(() => window.painted)) - sent;
  });
  assert.equal(await grid(page).getAttribute("aria-rowcount"), String(LIVE_ERRORS + 1));
  print("request through the proxy, to its error's row", times, 250);
  target.stop();
}

const folder = mkdtempSync(join(tmpdir(), "wirefault-bench-"));
const browser = await chromium.launch(launchOptions);
try {
  const kinds = ["sbp", "flowlayer", "rapace", "rdcp"];
  const part = { kinds, errors: ERRORS / COPIES, failEvery: COPIES > 1 ? 5 : 2 };
  const { path, bytes } = repeatCapture(writeCapture(join(folder, "errors.pcap"), part), COPIES);
  console.log(`${ERRORS} errors in ${(bytes / 1e6).toFixed(0)} MB`.padEnd(44) + "    median     worst    target");
  const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
  page.setDefaultTimeout(300_000);
  await timeOpening(page, path);
  await timeTable(page);
  await timeProxy(page);
} finally {
  await browser.close();
  await server?.stop();
  rmSync(folder, { recursive: true });
}
