import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { filesMatching } from "../../app/cli/wildcards";
import { scratchFolder } from "../support/scratch.js";

test.each([
  ["*.pcapng", ["a.pcapng", "B (1).PCAPNG"]],
  ["run.pcap*", ["run.pcap", "run.pcap2", "run.pcap10"]],
  ["run.pcap?", ["run.pcap2"]],
  ["b (?).*", ["B (1).PCAPNG"]],
  ["*/a.pcapng", ["old/a.pcapng"]],
  ["absent/*", []],
])("%s is expanded", (pattern, names) => {
  const folder = scratchFolder();
  mkdirSync(join(folder, "old"));
  for (const name of ["a.pcapng", "B (1).PCAPNG", "old/a.pcapng", "run.pcap", "run.pcap10", "run.pcap2", "run-pcap"]) {
    writeFileSync(join(folder, name), "");
  }
  expect(filesMatching(join(folder, pattern))).toEqual(names.map((name) => join(folder, name)));
});
