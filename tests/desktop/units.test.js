import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, test } from "vitest";
import { parseLaunch } from "../../app/desktop/arguments";
import { placeWindow } from "../../app/desktop/placement";
import { exportName, recordingName, safeFileName } from "../../app/shell/file-names";

describe("the window", () => {
  const primary = { x: 0, y: 30, width: 1920, height: 1050 };
  const left = { x: -1280, y: 0, width: 1280, height: 720 };
  const size = { width: 1000, height: 650 };

  test.each([
    ["is centred the first time", null, { x: 280, y: 125, width: 1360, height: 860 }],
    ["returns to a second screen", { x: -1200, y: 20, ...size }, { x: -1200, y: 20, ...size }],
    ["comes back from a screen that is gone", { x: 4000, y: 0, ...size }, { x: 460, y: 230, ...size }],
    ["is pulled in from an edge", { x: 1800, y: -200, ...size }, { x: 920, y: 30, ...size }],
    ["shrinks to a smaller screen", { x: -1280, y: 0, width: 1300, height: 2000 }, left],
  ])("%s", (_, last, placed) => expect(placeWindow(last, primary, [primary, left])).toEqual(placed));
});

test("arguments give absolute paths and keys, whatever Chromium is told beside them", () => {
  const url = pathToFileURL("b c.pcap").href;
  const args = ["--no-sandbox", "a.pcap", "--keylog", "k", "--dtp-key=1:aa", "--dtp-key", "bb", url, "--", "-d.pcap"];
  expect(parseLaunch(args)).toEqual({
    files: ["a.pcap", "b c.pcap", "-d.pcap"].map((name) => resolve(name)),
    keylog: resolve("k"),
    dtpKey: ["1:aa", "bb"],
  });
});

test("suggested names are fit for any file system", () => {
  expect(exportName("api.v2.pcapng.gz", "html")).toBe("api.v2-errors.html");
  expect(exportName("Proxy to ws://host:80/", "md")).toBe("Proxy to ws-host-80-errors.md");
  expect(exportName(null, "csv")).toBe("capture-errors.csv");
  expect(recordingName(new Date(2026, 2, 14, 15, 9, 26))).toBe("wirefault-2026-03-14-150926.pcapng");
  expect(safeFileName("..")).toBe("capture");
  expect(safeFileName(`${"語".repeat(50_000)}.pcap`)).toBe(`${"語".repeat(65)}.pcap`);
});
