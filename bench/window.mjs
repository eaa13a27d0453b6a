// Times the window in Chromium, from what the user does to the frame that shows the result.
// Usage: node bench/window.mjs [ERRORS] [MEGABYTES]      Successes pad the file out to about that size.
import assert from "node:assert/strict";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { chromium } from "@playwright/test";
import { launchOptions } from "../tests/support/chromium.js";
import { startServe } from "../tests/support/serve.js";
import { clientOf, startProxy, startTarget } from "../tests/window/proxying.js";
import { button, filterBox, grid, rows } from "../tests/window/window.js";
import { CORE, repeatCapture, writeCapture } from "./captures.mjs";
import { scratch } from "./measure.mjs";
import { FIRST_ROW, nextPaint, now, print, printHeading, timeEach, timeInput, VIEWPORT } from "./window/timing.mjs";

const ERRORS = Number(process.argv[2] ?? 100_000);
const MEGABYTES = Number(process.argv[3] ?? ERRORS / 850);
const TARGET_MS = ERRORS <= 100_000 ? 100 : undefined;

/** A longer file repeats a part with this many errors, which is far quicker than writing it all. */
const ERRORS_IN_A_PART = ERRORS <= 100_000 ? ERRORS : 25_000;
const [BYTES_OF_A_FAILURE, BYTES_OF_A_SUCCESS] = [340, 820];

const FILTERS = [
  "protocol:sbp",
  "retry:no",
  "latency:<500 request:status",
  "protocol:rapace OR code:1101",
  "found",
  "-protocol:sbp",
];
/** Others, since the engine remembers what a filter has found. */
const FILTERS_UNDER_A_SORT = ["protocol:rdcp", "request:services", "code:5*", "service", "-code:1101", "such page"];
const SORTS = ["Code", "Client", "Message", "Latency", "Failing request", "Time"];
const ROWS = [0, 1, 2, 3, 4, 5];
const PAUSE_BETWEEN_ROUNDS_MS = 4000;
const LIVE_ERRORS = 30;

function makeCapture() {
  const successes = Math.max(0, (MEGABYTES * 1e6) / ERRORS - BYTES_OF_A_FAILURE) / BYTES_OF_A_SUCCESS;
  const failEvery = 1 + Math.round(successes);
  const part = { kinds: CORE, errors: ERRORS_IN_A_PART, failEvery };
  assert.equal(ERRORS % part.errors, 0, `ERRORS must be a multiple of ${part.errors}.`);
  return repeatCapture(writeCapture(join(scratch, "errors.pcap"), part), ERRORS / part.errors);
}

const isReading = (page) => page.getByRole("progressbar").isVisible();
const inGrid = (page, act) => timeInput(page, "[role=grid]", act);
const sortBy = (page, name) => inGrid(page, () => button(grid(page), name).click());
const select = (page, selector, row) => timeInput(page, selector, () => rows(page).nth(row).click());

async function waitForAllRows(page) {
  await page.getByRole("progressbar").waitFor({ state: "hidden" });
  await page.locator(`[role=grid][aria-rowcount="${ERRORS + 1}"]`).waitFor();
}

/** Runs in the page, and gives nothing until the count is there. */
function timeToWholeCount() {
  const counting = document.querySelector("[role=grid]").ariaRowCount === "-1";
  return !counting && performance.timeOrigin + performance.now() - window.acted;
}

/** The filter is cleared again afterwards. */
async function filterBy(page, filter) {
  const firstPage = await inGrid(page, () => filterBox(page).fill(filter));
  const count = await (await page.waitForFunction(timeToWholeCount)).jsonValue();
  await inGrid(page, () => button(page, "Clear the filter").click());
  return { firstPage, count };
}

/** Far enough that the rows must be fetched. */
async function scroll(page) {
  await grid(page).hover();
  return timeInput(page, FIRST_ROW, () => page.mouse.wheel(0, 20_000));
}

async function timeOpening(page) {
  const times = await timeEach([1, 2, 3], async () => {
    await button(page, "Close the capture").click();
    await button(page, "errors.pcap").waitFor();
    return timeInput(page, FIRST_ROW, () => button(page, "errors.pcap").click());
  });
  print("first rows, from choosing the file", times, 1000);
}

/** Uses the window now and then for as long as the file is being read. */
async function timeWhileReading(page) {
  const started = now();
  const acts = {
    "a sort": (round) => sortBy(page, SORTS[round % SORTS.length]),
    "a filter, to its first page": async (round) => (await filterBy(page, `-id:none-${round} code:5*`)).firstPage,
    "a scroll, to the rows there": () => scroll(page),
    "a selection, to its meaning": (round) => select(page, ".pane", 6 + (round % 2)),
  };
  const rounds = [];
  while (await isReading(page)) {
    const times = await timeEach(Object.values(acts), (act) => act(rounds.length));
    await button(page, "Close the details").click();
    if (!(await isReading(page))) break;
    rounds.push(times);
    await sleep(PAUSE_BETWEEN_ROUNDS_MS);
  }
  await waitForAllRows(page);
  print("reading to the end, while in use", [now() - started]);
  for (const [index, label] of (rounds.length > 0 ? Object.keys(acts) : []).entries()) {
    const times = rounds.map((round) => round[index]);
    print(`while reading: ${label}`, times);
  }
}

async function timeFilters(page, label, filters) {
  const times = await timeEach(filters, (filter) => filterBy(page, filter));
  const timesTo = (end) => times.map((time) => time[end]);
  print(`${label}, to its first page`, timesTo("firstPage"), TARGET_MS);
  print(`${label}, to its whole count`, timesTo("count"));
}

async function timeTable(page) {
  await sortBy(page, "Message");
  await timeFilters(page, "a filter under another sort", FILTERS_UNDER_A_SORT);
  print("a sort", await timeEach(SORTS, (name) => sortBy(page, name)), TARGET_MS);
  await timeFilters(page, "a filter", FILTERS);

  async function openAfresh(row) {
    await button(page, "Close the details").click();
    return select(page, ".exchange", row);
  }
  print("a selection, to its meaning", await timeEach(ROWS, (row) => select(page, ".pane", row)), TARGET_MS);
  print("a selection, to its request's bytes", await timeEach(ROWS, openAfresh));
  print("a scroll, to the rows there", await timeEach(ROWS, () => scroll(page)));

  await inGrid(page, () => grid(page).press("End"));
  assert.equal(await grid(page).getByRole("row", { selected: true }).getAttribute("data-index"), String(ERRORS - 1));
  const toggleGrouping = () => inGrid(page, () => page.getByRole("switch", { name: "Group" }).click());
  print("grouping like errors", [await toggleGrouping()]);
  await toggleGrouping();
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
  print("a request through the proxy, to its error's row", times, 250);
  target.stop();
}

const { path, bytes } = makeCapture();
printHeading(`${ERRORS} errors in ${(bytes / 1e6).toFixed(0)} MB`);
const browser = await chromium.launch(launchOptions);
const server = await startServe([path]);
try {
  const page = await browser.newPage({ viewport: VIEWPORT });
  page.setDefaultTimeout(600_000);
  await page.goto(server.url);
  for (const time of [timeOpening, timeWhileReading, timeTable, timeProxy]) await time(page);
} finally {
  await browser.close();
  await server.stop();
}
