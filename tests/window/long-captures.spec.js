import { readFileSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { conversation } from "../support/conversation.js";
import {
  button,
  capture,
  column,
  expect,
  expectRowCount,
  filterBox,
  grid,
  pane,
  rows,
  selectedRows,
  showTab,
  test,
} from "./window.js";

function written(name, bytes) {
  const path = test.info().outputPath(name);
  writeFileSync(path, bytes);
  return path;
}

/** One connection on which `GET /0`, `GET /1` and so on get the status that `statusOf` gives for their number. */
function exchanges(count, statusOf) {
  const script = conversation();
  for (let first = 0; first < count; first += 100) {
    const numbers = Array.from({ length: 100 }, (_, index) => first + index);
    script.client(numbers.map((number) => `GET /${number} HTTP/1.1\r\nHost: x\r\n\r\n`).join(""));
    script.server(numbers.map((number) => `HTTP/1.1 ${statusOf(number)} X\r\nContent-Length: 0\r\n\r\n`).join(""));
  }
  return written("exchanges.pcap", script.capture());
}

/** Gzip members can be joined, so a few megabytes make a capture that would take minutes to read. */
function endless() {
  const head = readFileSync(capture("sbp/error-frames.pcap"));
  const arp = Buffer.alloc(16 + 42);
  head.copy(arp, 0, 24, 32);
  for (const lengthAt of [8, 12]) arp.writeUInt32LE(42, lengthAt);
  arp.writeUInt16BE(0x0806, 16 + 12);
  const filler = gzipSync(Buffer.alloc(arp.length * 200_000, arp));
  return written("endless.pcap.gz", Buffer.concat([gzipSync(head), ...Array(1000).fill(filler)]));
}

test("a search shows its progress, and cancelling keeps what it has found", async ({ page, serve }) => {
  await serve(endless());
  await expectRowCount(page, 10);
  await button(page, "Cancel").click();
  await expect(page.getByRole("progressbar")).toBeHidden();
  await page.keyboard.press("s");
  await page.getByRole("searchbox").fill("sideband");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("progressbar", { name: "Searching the capture" })).toBeVisible();
  await expect(rows(page).first()).toContainText("sideband");
  await button(page, "Cancel the search").click();
  await expect(page.getByText(/^Cancelled\. Found in [1-9]/)).toBeVisible();
  await expect(page.getByRole("progressbar")).toBeHidden();
  await expect(rows(page).first()).toContainText("sideband");
});

test("first rows come while a file is still being read, and cancelling keeps them", async ({ page, serve }) => {
  await serve(endless());
  await expectRowCount(page, 10);
  await expect(page.getByRole("progressbar", { name: "Reading the capture" })).toBeVisible();
  await button(page, "Cancel").click();
  await expect(page.getByRole("list", { name: "Notices" })).toContainText("errors may be missing");
  await expect(page.getByRole("progressbar")).toBeHidden();
  await expectRowCount(page, 10);
  await button(page, "Read it all").click();
  await expect(page.getByRole("progressbar")).toBeVisible();
});

test("every row can be reached in a table that is taller than an element may be", async ({ page, serve }) => {
  test.slow();
  const count = 200_000;
  await serve(exchanges(count, () => 404));
  await expect(grid(page)).toHaveAttribute("aria-rowcount", String(count + 1), { timeout: 120_000 });
  const scrollTo = (share) => grid(page).evaluate((table, to) => table.scrollTo(0, table.scrollHeight * to), share);

  await scrollTo(1);
  await expect(rows(page).last()).toContainText("GET /199999");
  await expect(rows(page).last()).toBeInViewport();
  await scrollTo(0.5);
  await expect(column(page, "request").nth(10)).toHaveText(/^GET \/(99|100)\d{3}$/);

  const start = Number(await rows(page).nth(10).getAttribute("data-index"));
  await rows(page).nth(10).click();
  for (let step = 1; step <= 12; step++) {
    await page.keyboard.press("ArrowDown");
    await expect(selectedRows(page)).toContainText(`GET /${start + step}`);
    await expect(selectedRows(page)).toBeInViewport({ ratio: 0.9 });
  }
  await page.keyboard.press("Home");
  await expect(selectedRows(page).locator("[data-column=request]")).toHaveText("GET /0");

  await scrollTo(1);
  await filterBox(page).fill('request:="GET /123456"');
  await expect(column(page, "request")).toHaveText(["GET /123456"]);

  await page.locator(".table-working").evaluate((note) => {
    window.notes = [];
    new MutationObserver(() => window.notes.push(note.textContent)).observe(note, {
      subtree: true,
      characterData: true,
    });
  });
  await filterBox(page).fill("-no*such*text -nor*this");
  await expectRowCount(page, count);
  expect(await page.evaluate(() => window.notes)).toContainEqual(
    expect.stringMatching(/^Still counting: [\d,]+ so far$/),
  );
});

test("a long conversation opens at its error, and scrolls to either end", async ({ page, serve }) => {
  await serve(exchanges(1000, (number) => (number === 500 ? 503 : 200)));
  await rows(page).first().click();
  await showTab(page, "Conversation");
  const ladder = pane(page).getByRole("listbox");
  await expect(ladder.getByRole("option", { selected: true })).toContainText("503");
  await expect(ladder.getByRole("option", { selected: true })).toBeInViewport();

  await ladder.press("Home");
  await expect(ladder.getByRole("option", { selected: true })).toContainText("GET /0");
  await expect(page.getByRole("tree", { name: "Message fields" })).toContainText("/0");
  await ladder.press("End");
  await expect(ladder.getByRole("option").last()).toHaveAttribute("aria-selected", "true");
  await expect(ladder.getByRole("option").last()).toContainText("200");
});
