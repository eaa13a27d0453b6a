import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { parseLaunch } from "../../app/desktop/arguments";

test("arguments give absolute paths and keys, whatever Chromium is told beside them", () => {
  const url = pathToFileURL("b c.pcap").href;
  const args = ["--no-sandbox", "a.pcap", "--keylog", "k", "--dtp-key=1:aa", "--dtp-key", "bb", url, "--", "-d.pcap"];
  expect(parseLaunch(args)).toEqual({
    files: ["a.pcap", "b c.pcap", "-d.pcap"].map((name) => resolve(name)),
    keylog: resolve("k"),
    dtpKey: ["1:aa", "bb"],
  });
});
