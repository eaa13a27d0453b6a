// Renders assets/icon.png from assets/icon.svg. Run it after changing the drawing.
import { readFileSync } from "node:fs";
import { chromium } from "@playwright/test";
import { launchOptions } from "../tests/support/chromium.js";

const SIZE = 512;

const browser = await chromium.launch(launchOptions);
const page = await browser.newPage({ viewport: { width: SIZE, height: SIZE } });
await page.setContent(`<body style="margin: 0">${readFileSync("assets/icon.svg", "utf8")}</body>`);
await page.screenshot({ path: "assets/icon.png", omitBackground: true });
await browser.close();
