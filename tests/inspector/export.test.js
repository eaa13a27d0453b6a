import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { capture } from "../support/known-captures.js";
import { scratchFolder } from "../support/scratch.js";
import { opened } from "./support";

test("an export holds everything, a filter's rows or a selection, and spares its input", async () => {
  const folder = scratchFolder();
  const input = join(folder, "input.pcap");
  copyFileSync(capture("everyday/nginx-limit-req.pcap"), input);
  const { inspector } = await opened(input);
  async function exported(scope) {
    await inspector.exportTo(join(folder, "out.json"), { format: "json", scope });
    const { errors, violations } = JSON.parse(readFileSync(join(folder, "out.json"), "utf8"));
    return [errors.map(({ packet }) => packet), violations.length];
  }
  expect((await exported({ kind: "all" }))[0]).toHaveLength(11);
  const selection = { filter: "packet:100..110", range: null };
  expect(await exported({ kind: "filter", selection })).toEqual([[100, 110], 1]);
  expect(await exported({ kind: "errors", ids: [8, 7, 8] })).toEqual([[100, 110], 0]);
  await expect(inspector.exportTo(input, { format: "pcapng", scope: { kind: "all" } })).rejects.toThrow("overwrite");
});
