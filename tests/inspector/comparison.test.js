import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { compareRuns } from "../../main/compare";
import { readRun } from "../../main/compare/files";
import { Redactor } from "../../main/redaction";
import { fileInput, loadKeys } from "../../main/sources";
import { capture } from "../support/known-captures.js";
import { scratchFolder } from "../support/scratch.js";
import { writeAfter, writeBefore } from "../window/own-traffic.js";
import { writeShop } from "../window/shop.js";
import { exchange, opened, startInspector, writeConversation } from "./support.js";

const isRead = ({ comparison }) => comparison?.progress === null;
const groupsOf = (comparison) => [
  ...comparison.new,
  ...comparison.gone,
  ...comparison.changed,
  ...comparison.unchanged,
];
const file = (name) => join(scratchFolder(), name);

async function compared(own, other) {
  const started = await opened(own);
  await started.inspector.compareWith(other);
  return { ...started, state: await started.until(isRead) };
}

const numbered = (...numbers) =>
  writeConversation(
    numbers.flatMap((number, index) => exchange(index * 10, { path: `/jobs/run-${number}x`, status: "500 Oops" })),
  );

test("the window's comparison is that of the command line", async () => {
  const paths = [writeBefore(file("before.pcap")), writeAfter(file("after.pcap"))];
  const { inspector, state } = await compared(paths[1], paths[0]);
  expect(state.comparison).toMatchObject({ names: { before: "before.pcap", after: "after.pcap" }, shown: "after" });
  const runs = await Promise.all(paths.map(async (path) => readRun(await fileInput(path), await loadKeys({}))));
  expect(await inspector.comparison()).toEqual(compareRuns(...runs, new Redactor()));
  await expect(inspector.compareWith(paths[1])).rejects.toThrow("That is the capture that is open");
  await expect(inspector.exportTo(paths[0], { format: "json", scope: { kind: "all" } })).rejects.toThrow(
    "would overwrite",
  );
});

test.each([
  ["names that differ between runs", () => [numbered(101, 102), numbered(201, 202, 203)]],
  ["several protocols", () => [capture("everyday/jsonrpc-graphql.pcap"), capture("everyday/tls-alerts-and-tcp.pcap")]],
  ["first tries", () => [writeShop(file("shop.pcap")), capture("quotas/one-quota.pcap")]],
])("each group's filter selects just its errors: %s", async (_, paths) => {
  const { inspector, errors } = await compared(...paths());
  const groups = groupsOf(await inspector.comparison());
  expect(groups.length).toBeGreaterThan(0);
  for (const side of ["before", "after"]) {
    for (const group of groups.filter((one) => one[side].errors > 0)) {
      const { filter, firstErrorId } = await inspector.showComparedGroup(side, group.firstError[side]);
      const found = await errors(filter);
      expect([found.length, found[0].id], filter).toEqual([group[side].errors, firstErrorId]);
    }
  }
});

test("a new definition has both captures read again", async () => {
  const { inspector, until } = await compared(writeAfter(file("after.pcap")), writeBefore(file("before.pcap")));
  const path = file("routes.yaml");
  writeFileSync(path, 'routes: ["/orders/{order}/charge"]');
  await inspector.setDefinitions([path]);
  await until(isRead);
  expect((await inspector.comparison()).gone).toMatchObject([{ operation: "POST /orders/{order}/charge" }]);
});

test("a recording stays unsaved while the file that it is compared with is shown", async () => {
  const { inspector, until } = startInspector();
  await inspector.startLive({ kind: "demo" });
  await until(({ unsaved }) => unsaved);
  await inspector.compareWith(writeBefore(file("before.pcap")));
  const { comparison } = await until(isRead);
  await inspector.showCompared(comparison.shown === "after" ? "before" : "after");
  expect(await inspector.state()).toMatchObject({ name: "before.pcap", live: null, unsaved: true });
  await inspector.endComparison();
  expect(await inspector.state()).toMatchObject({ name: "Demo", phase: "live", comparison: null });
});
