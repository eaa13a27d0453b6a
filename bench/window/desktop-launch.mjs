// From starting an Electron app to its pixels, read from the X server's frame buffer. No debugger is attached.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, cpSync, existsSync, mkdirSync, openSync, readSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { runtime, shippedApp, switches } from "../../tests/desktop/runtime.js";
import { makeHome } from "../../tests/support/home.js";
import { scratch } from "../measure.mjs";
import { now } from "./timing.mjs";

/** The app's window fills a screen of this size. */
const [WIDTH, HEIGHT] = [1360, 860];
/** A line of pixels through the time of the table's first row. */
const LINE = { y: 256, length: 96 };
const WATCH_MS = 3000;

const EMPTY_APP = `
  const { app, BrowserWindow } = require("electron");
  app.whenReady().then(() => {
    const window = new BrowserWindow({ x: 0, y: 0, width: ${WIDTH}, height: ${HEIGHT}, show: false });
    window.once("ready-to-show", () => window.show());
    window.loadURL("data:text/html,<body style='background: linear-gradient(to right, red, blue)'>");
  });`;

export const isPackaged = () => existsSync(shippedApp) && existsSync(runtime);

export async function startScreen() {
  const size = `${WIDTH}x${HEIGHT}x24`;
  const xvfb = spawn("Xvfb", ["-displayfd", "1", "-screen", "0", size, "-nolisten", "tcp", "-fbdir", scratch]);
  const [number] = await once(xvfb.stdout, "data");
  const file = openSync(join(scratch, "Xvfb_screen0"), "r");
  const read = (position, length) => {
    const bytes = Buffer.alloc(length);
    readSync(file, bytes, { position });
    return bytes;
  };
  // An XWD file: a header, twelve bytes for each colour of a map, and then four for each pixel.
  const header = read(0, 80);
  const pixelsAt = header.readUInt32BE(0) + 12 * header.readUInt32BE(76);
  return {
    display: `:${String(number).trim()}`,
    line: () => read(pixelsAt + 4 * WIDTH * LINE.y, 4 * LINE.length),
    stop() {
      closeSync(file);
      xvfb.kill();
    },
  };
}

/** The time until the line first looks as it does in the end. Runs share a home, as a user's do. */
async function timeApp(screen, home, executable, args) {
  const started = now();
  const env = { ...home.env, DISPLAY: screen.display };
  const app = spawn(executable, [...switches, ...args], { env, stdio: "ignore" });
  const exited = once(app, "exit");
  const looks = [];
  while (now() - started < WATCH_MS) {
    await sleep(10);
    looks.push({ ms: now() - started, line: screen.line() });
  }
  app.kill();
  await exited;
  const last = looks.at(-1).line;
  assert.ok(new Set(last).size > 8, "Nothing was drawn where the first row should be.");
  return looks.find(({ line }) => line.equals(last)).ms;
}

export function desktopTimers(screen) {
  const home = makeHome();
  process.on("exit", home.remove);
  const empty = join(scratch, "empty-app");
  cpSync(runtime, empty, { recursive: true });
  mkdirSync(join(empty, "resources/app"), { recursive: true });
  writeFileSync(join(empty, "resources/app/package.json"), JSON.stringify({ name: "empty", main: "main.js" }));
  writeFileSync(join(empty, "resources/app/main.js"), EMPTY_APP);
  return {
    timeEmptyApp: () => timeApp(screen, home, join(empty, "electron"), []),
    timeDesktop: (path) => timeApp(screen, home, join(shippedApp, "wirefault"), [path]),
  };
}
