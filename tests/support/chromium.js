import { existsSync } from "node:fs";
import { chromium } from "@playwright/test";
import { lacking, which } from "./system.js";

const executablePath = [
  process.env.WIREFAULT_CHROMIUM,
  ...["chromium", "chromium-browser", "google-chrome"].map(which),
  "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
  `${process.env.ProgramFiles}/Google/Chrome/Application/chrome.exe`,
  chromium.executablePath(),
].find((path) => path && existsSync(path));

/** For `chromium.launch`. */
export const launchOptions = { executablePath, args: ["--disable-gpu", "--disable-quic"] };

export function needsChromium() {
  return executablePath !== undefined || lacking("Chromium (Debian package chromium, or set WIREFAULT_CHROMIUM)");
}
