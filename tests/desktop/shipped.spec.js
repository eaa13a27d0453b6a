import { FuseV1Options, getCurrentFuseWire } from "@electron/fuses";
import { capture } from "../support/known-captures.js";
import { isWindows } from "../support/system.js";
import { withPageOf } from "./shipped-page.js";
import { expect, test } from "./fixtures.js";
import { executableIn, shippedApp } from "./runtime.js";

const executable = executableIn(shippedApp);

test("the shipped executable has hardened fuses", async () => {
  const wire = await getCurrentFuseWire(executable);
  const isOn = (name) => String.fromCharCode(wire[FuseV1Options[name]]) === "1";
  expect(["RunAsNode", "EnableNodeOptionsEnvironmentVariable", "EnableNodeCliInspectArguments"].filter(isOn)).toEqual(
    [],
  );
  expect(["OnlyLoadAppFromAsar", "EnableEmbeddedAsarIntegrityValidation"].every(isOn)).toBe(true);
});

test("it shows a capture's errors, even when told to run as Node", async ({ home }) => {
  const env = { ...home.env, ELECTRON_RUN_AS_NODE: "1" };
  const ending = await withPageOf(executable, [capture("sbp/rpc-errors.pcapng")], env, (page) =>
    expect(page.getByRole("grid", { name: "Errors" })).toContainText("orders.cancle"),
  );
  // Windows gives a program no chance to handle SIGTERM.
  if (!isWindows) expect(ending).toEqual([0, null]);
});
