// How soon an error shows on a connection that then goes quiet: from a backend alone, which is the least that
// Wirefault could take with it; on standard output; and in the window. Usage: delay.mjs [SOURCE...]
import { spawn } from "node:child_process";
import { once } from "node:events";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { chromium } from "@playwright/test";
import { launchOptions } from "../tests/support/chromium.js";
import { builtCommand, startServe } from "../tests/support/serve.js";
import { liveBar, startProxy } from "../tests/window/proxying.js";
import { button } from "../tests/window/window.js";
import { CLIENTS, LOOPBACK, percentile, SOURCES, startPeer, startWirefault } from "./live/harness.mjs";
import { VIEWPORT } from "./window/timing.mjs";

const ERRORS = 50;
const TARGET_MS = 250;
const PATIENCE_MS = 1000;

const ALONE = {
  dumpcap: (filter) => ["dumpcap", "-q", "-p", "-i", LOOPBACK, "-f", filter, "-w", "-"],
  tcpdump: (filter) => ["tcpdump", "-p", "-i", LOOPBACK, "--immediate-mode", "-U", "-w", "-", filter],
  cap: (filter) => [process.execPath, join(dirname(builtCommand), "cap-process.cjs"), "capture", LOOPBACK, filter],
};

// Each watcher gives the port to call, and `finish`, which gives the time at which each error showed.

async function watchBackend(source, port) {
  const [program, ...args] = ALONE[source](`tcp port ${port}`);
  const child = spawn(program, args, { stdio: ["ignore", "pipe", "ignore"] });
  process.once("exit", () => child.kill());
  const shownMs = [];
  let bytes = "";
  child.stdout.setEncoding("latin1").on("data", (chunk) => {
    const pieces = (bytes + chunk).split("no such service");
    bytes = pieces.pop();
    shownMs.push(...pieces.map(() => Date.now()));
  });
  const closed = once(child, "close");
  await Promise.race([once(child.stdout, "data"), closed]);
  if (child.exitCode !== null) throw new Error(`${source} ended at once. Is it installed, and allowed to capture?`);
  return { port, finish: () => (child.kill(), closed.then(() => shownMs)) };
}

async function watchOutput(source, port) {
  const wirefault = await startWirefault(source, port);
  const shownMs = [];
  wirefault.onRow("error", () => shownMs.push(Date.now()));
  return { port: wirefault.port, finish: () => wirefault.stop().then(() => shownMs) };
}

async function watchWindow(source, port) {
  const [server, browser] = await Promise.all([startServe(), chromium.launch(launchOptions)]);
  const page = await browser.newPage({ viewport: VIEWPORT });
  await page.goto(server.url);
  if (source === "proxy") port = Number(new URL(await startProxy(page, `ws://127.0.0.1:${port}`)).port);
  else await startCapture(page, source, port);
  await page.evaluate(noteRowsAsPainted);
  async function finish() {
    const shownMs = await page.evaluate(() => window.shownMs);
    await Promise.all([browser.close(), server.stop()]);
    return shownMs;
  }
  return { port, finish };
}

async function startCapture(page, backend, port) {
  await button(page, "Capture packets").click();
  await page.getByLabel("Capture filter").fill(`tcp port ${port}`);
  await page.getByRole("dialog").getByText(backend, { exact: true }).click();
  await button(page, "Start capturing").click();
  await liveBar(page).getByText(`with ${backend}`).waitFor();
}

/** Runs in the page. A task posted from a frame's callback runs once the frame has been painted. */
function noteRowsAsPainted() {
  window.shownMs = [];
  requestAnimationFrame(function look() {
    const indexes = [...document.querySelectorAll("[role=row][data-index]")].map((row) => Number(row.dataset.index));
    const note = () => indexes.forEach((index) => (window.shownMs[index] ??= Date.now()));
    void scheduler.postTask(note, { priority: "user-blocking" });
    requestAnimationFrame(look);
  });
}

/** Timed from just before each request. No two errors share a batch of dumpcap's, or keep step with its timer. */
async function delaysAt({ port, finish }) {
  const client = await CLIENTS.WebSocket(port);
  const sentMs = [];
  while (sentMs.length < ERRORS) {
    await sleep(300 + 250 * Math.random());
    sentMs.push(Date.now());
    await client.exchange("missing");
  }
  await sleep(PATIENCE_MS);
  await client.close();
  const shownMs = await finish();
  const shown = shownMs.filter(Boolean).length;
  if (shown !== ERRORS) throw new Error(`${shown} of ${ERRORS} errors showed.`);
  return shownMs.map((timeMs, index) => timeMs - sentMs[index]);
}

const WATCHERS = { "its own pipe, alone": watchBackend, "standard output": watchOutput, "the window": watchWindow };
const printRow = (label, ...cells) => console.log(label.padEnd(32) + cells.map((cell) => cell.padStart(13)).join(""));

const server = await startPeer("server");
printRow(`${ERRORS} errors each`, "median", "worst", `over ${TARGET_MS} ms`);
for (const source of process.argv.length > 2 ? process.argv.slice(2) : SOURCES) {
  for (const [place, watch] of Object.entries(WATCHERS)) {
    if (source === "proxy" && watch === watchBackend) continue;
    const delays = await delaysAt(await watch(source, server.port));
    const times = [0.5, 1].map((share) => `${percentile(delays, share)} ms`);
    printRow(`${source}, ${place}`, ...times, String(delays.filter((ms) => ms > TARGET_MS).length));
  }
}
await server.stop();
