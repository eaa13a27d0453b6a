import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { capture } from "../support/known-captures.js";
import { descendantsOf, survivors } from "../support/processes.js";
import { builtCommand } from "../support/serve.js";
import { lacking, needs, needsLinux } from "../support/system.js";
import { expect, test } from "./fixtures.js";

const [SAVE, DISCARD, CANCEL] = [0, 1, 2];

/** Starts a proxy from the window, and sends one failing request through it. Gives the proxy's address. */
async function recordAnError(app, target) {
  await app.page.getByRole("button", { name: /sample/i }).waitFor();
  await app.menu("proxy");
  await app.page.getByLabel("Target", { exact: true }).fill(target.url);
  await app.page.getByRole("button", { name: "Start the proxy" }).click();
  const address = await app.page.getByRole("region", { name: "Recording" }).locator("code").textContent();

  const response = await fetch(new URL("/orders", address));
  expect([response.status, await response.text()]).toEqual([503, "down"]);
  await expect(app.errorRows()).toHaveText([/503.*GET \/orders/]);
  await expect.poll(async () => (await app.state()).unsaved).toBe(true);
  return address;
}

test("quitting asks about a proxy's recording, and leaves no process", async ({ launch, target }) => {
  const app = await launch();
  const address = await recordAnError(app, target);
  const children = descendantsOf(app.process.pid);

  await app.answer("showMessageBox", { response: CANCEL });
  await app.closeWindow();
  await expect.poll(() => app.dialogsShown()).toMatchObject([{ message: "Save the recording?" }]);
  expect((await fetch(address)).status).toBe(503);

  await app.answer("showMessageBox", { response: DISCARD });
  await app.quit();
  await expect.poll(() => survivors(children)).toEqual([]);
  expect((await (await launch()).call("recoverable")).r).toEqual([]);
});

test("the recording can be saved on the way out, and a failure to keeps the app open", async ({
  launch,
  target,
  home,
}) => {
  const app = await launch();
  await recordAnError(app, target);
  await app.answer("showMessageBox", { response: SAVE });
  await app.answer("showSaveDialog", { canceled: false, filePath: join(home.path, "no folder", "saved.pcapng") });
  await app.closeWindow();
  await expect.poll(async () => (await app.dialogsShown()).at(-1)).toMatchObject({ type: "error" });

  const filePath = join(home.path, "saved.pcapng");
  await app.answer("showSaveDialog", { canceled: false, filePath });
  await app.quit();
  const report = JSON.parse(execFileSync(process.execPath, [builtCommand, "report", filePath, "--format", "json"]));
  expect(report.errors).toMatchObject([{ code: "503", request: { name: "GET /orders" } }]);
});

test("a file from the system does not replace an unsaved recording unasked", async ({ launch, target }) => {
  const app = await launch();
  await recordAnError(app, target);
  await app.answer("showMessageBox", { response: CANCEL });
  await app.handOver(capture("sbp/rpc-errors.pcapng"));
  await expect.poll(() => app.dialogsShown()).toHaveLength(1);
  expect((await app.state()).phase).toBe("live");
});

for (const signal of ["SIGTERM", "SIGKILL"]) {
  test(`after ${signal} no process is left, and the recording is offered again`, async ({ launch, target }) => {
    const killed = await launch();
    await recordAnError(killed, target);
    await killed.kill(signal);

    const app = await launch();
    await app.page.getByRole("button", { name: /^Recover/ }).click();
    await expect(app.errorRows()).toHaveText([/503/]);
  });
}

test("the demo runs", async ({ launch }) => {
  const app = await launch();
  await app.page.getByRole("button", { name: /demo/i }).click();
  await expect(app.errorRows().first()).toBeVisible();
});

for (const ending of ["quit", "kill"]) {
  test(`a packet capture finds an error, and its backend ends with the app (${ending})`, async ({ launch, target }) => {
    test.skip(!needsLinux("packet capture") || !needs("dumpcap"));
    const app = await launch();
    const { problem } = (await app.call("captureSupport")).r;
    test.skip(problem !== null && !lacking(`permission to capture: ${problem}`));

    const filter = `tcp port ${new URL(target.url).port}`;
    expect(
      (await app.call("startLive", { kind: "capture", interface: "lo", filter, backend: "dumpcap" })).e,
    ).toBeUndefined();
    await fetch(target.url);
    await expect(app.errorRows()).toHaveText([/503/]);

    const children = descendantsOf(app.process.pid);
    expect(children.map(({ command }) => command)).toContainEqual(expect.stringContaining("dumpcap"));
    await app.answer("showMessageBox", { response: DISCARD });
    await app[ending]();
    await expect.poll(() => survivors(children)).toEqual([]);
  });
}
