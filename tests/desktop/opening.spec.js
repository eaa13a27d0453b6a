import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { capture, expected } from "../support/known-captures.js";
import { expect, test } from "./fixtures.js";
import { drivableApp, executableIn, switches } from "./runtime.js";

const SBP = "sbp/rpc-errors.pcapng";
const DTP = "dtp/all-codes-ws.pcapng";
const TLS = "everyday/tls-keylog.pcapng";

const errorCount = async (app) => (await app.state()).counts.errors;

test("a capture given as an argument shows an error's meaning and request", async ({ launch }) => {
  const app = await launch(capture(SBP));
  await expect(app.page).toHaveTitle(/rpc-errors\.pcapng/);
  await app.errorRows().filter({ hasText: "UnsupportedMethod" }).first().click();

  const { meaning } = (await app.call("error", 0)).r.error;
  const details = app.page.getByRole("region", { name: "Error details" });
  expect(meaning).toMatch(/method/i);
  await expect(details).toContainText(meaning.replaceAll("`", ""));
  await expect(details).toContainText("orders.cancle");
});

test("the sample opens from the menu", async ({ launch }) => {
  const app = await launch();
  await app.page.getByRole("button", { name: /sample/i }).waitFor();
  await app.menu("open-sample");
  await expect(app.errorRows().first()).toBeVisible();
});

test("a dropped file opens", async ({ launch }) => {
  const app = await launch();
  await app.page.getByRole("button", { name: /sample/i }).waitFor();
  const devtools = await app.page.context().newCDPSession(app.page);
  const data = { items: [], files: [capture(SBP)], dragOperationsMask: 1 };
  for (const type of ["dragEnter", "dragOver", "drop"]) {
    await devtools.send("Input.dispatchDragEvent", { type, x: 400, y: 300, data });
  }
  await expect(app.errorRows()).toHaveCount(expected(SBP).errors.length);
});

test("TLS is decrypted, ChaCha20 included, with a key log chosen in a dialog", async ({ launch }) => {
  const app = await launch();
  await app.page.getByRole("button", { name: /sample/i }).waitFor();
  await app.answer("showOpenDialog", { filePaths: [capture(TLS)] });
  await app.menu("open");
  await expect.poll(async () => (await app.state()).notices).toMatchObject([{ kind: "encrypted" }]);

  await app.answer("showOpenDialog", { filePaths: [capture("everyday/tls-keylog.keys")] });
  await app.menu("keys");
  await app.page.getByRole("button", { name: "Choose…" }).click();
  await expect
    .poll(() => app.state())
    .toMatchObject({ phase: "ready", counts: { errors: expected(TLS).errors.length }, notices: [] });
});

test("an export goes where the dialog says, and nowhere if it is cancelled", async ({ launch, home }) => {
  const app = await launch(capture(SBP));
  await app.errorRows().first().waitFor();
  const filePath = join(home.path, "chosen.json");
  await app.answer("showSaveDialog", { canceled: true, filePath });
  expect(await app.call("exportReport", { format: "json", scope: { kind: "all" } })).toMatchObject({ r: null });
  expect(existsSync(filePath)).toBe(false);

  await app.answer("showSaveDialog", { canceled: false, filePath });
  await app.menu("export");
  await app.page.getByRole("radio", { name: /^JSON/ }).check();
  await app.page.getByRole("dialog").getByRole("button", { name: "Export…" }).click();
  await expect(app.page.getByText("Exported chosen.json").first()).toBeVisible();
  expect(JSON.parse(readFileSync(filePath, "utf8")).errors).toMatchObject(expected(SBP).errors);
  expect((await app.dialogsShown())[0].defaultPath).toBe(join(dirname(capture(SBP)), "rpc-errors-errors.json"));
});

test("a second instance hands its file and keys to the first, and ends", async ({ launch, home }) => {
  const app = await launch();
  const args = [...switches, "all-codes-ws.pcapng", ...expected(DTP).args];
  const second = spawn(executableIn(drivableApp), args, { env: home.env, cwd: dirname(capture(DTP)) });
  expect(await once(second, "exit")).toEqual([0, null]);
  await expect.poll(() => errorCount(app)).toBe(expected(DTP).errors.length);
});

test("a file that the system hands over opens, or is said to be missing", async ({ launch, home }) => {
  const app = await launch();
  await app.handOver(capture(SBP));
  await expect(app.errorRows()).toHaveCount(expected(SBP).errors.length);

  await app.answer("showMessageBox", { response: 0 });
  await app.handOver(join(home.path, "missing.pcap"));
  await expect.poll(() => app.dialogsShown()).toMatchObject([{ detail: expect.stringContaining("missing.pcap") }]);
  expect((await app.state()).name).toBe("rpc-errors.pcapng");
});

test("when the decoding process dies, the window says so and reopens with the same keys", async ({ launch }) => {
  const app = await launch(capture(DTP), ...expected(DTP).args);
  await app.errorRows().first().waitFor();
  process.kill(await app.utilityPid("engine"), "SIGKILL");
  await expect(app.page.getByRole("main").getByRole("alert")).toContainText("stopped unexpectedly");

  await app.page.getByRole("button", { name: "Reopen" }).click();
  await expect(app.errorRows().first()).toBeVisible();
  await expect.poll(() => errorCount(app)).toBe(expected(DTP).errors.length);
});
