// Times launching Wirefault with a file, to its first rows on screen, beside the least that any such program takes.
// Usage: node bench/window-launch.mjs [FILE]      For the desktop app, run `npx playwright test --project package` first.
import { join, resolve } from "node:path";
import { chromium } from "@playwright/test";
import { launchOptions } from "../tests/support/chromium.js";
import { CORE, writeCapture } from "./captures.mjs";
import { scratch } from "./measure.mjs";
import { timeBareServer, timeServe } from "./window/browser-launch.mjs";
import { desktopTimers, isPackaged, startScreen } from "./window/desktop-launch.mjs";
import { print, printHeading, timeEach } from "./window/timing.mjs";

const RUNS = Array.from({ length: 7 });

/** The two take turns, so that the machine's drift touches both alike. */
async function compare([ourLabel, timeOurs], [floorLabel, timeFloor]) {
  const pairs = await timeEach(RUNS, async () => ({ ours: await timeOurs(), floor: await timeFloor() }));
  const timesOf = (side) => pairs.map((pair) => pair[side]);
  print(ourLabel, timesOf("ours"), 1000);
  print(floorLabel, timesOf("floor"));
}

async function inBrowser(path) {
  const browser = await chromium.launch(launchOptions);
  await compare(
    ["`wirefault serve FILE`", () => timeServe(browser, path)],
    ["a bare Node server with a page of one line", () => timeBareServer(browser)],
  ).finally(() => browser.close());
}

async function onDesktop(path) {
  const screen = await startScreen();
  const { timeDesktop, timeEmptyApp } = desktopTimers(screen);
  await compare(
    ["the desktop app with FILE", () => timeDesktop(path)],
    ["an empty Electron window", timeEmptyApp],
  ).finally(screen.stop);
}

const mixed = { kinds: CORE, megabytes: 100 };
const path = resolve(process.argv[2] ?? writeCapture(join(scratch, "mixed.pcap"), mixed).path);
printHeading("from launch to first rows");
await inBrowser(path);
if (isPackaged()) await onDesktop(path);
else console.error("The desktop app is not packaged, and was left out.");
