// Someone who has installed only the app can do all that the window offers.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { descendantsOf, survivors } from "../support/processes.js";
import { needs } from "../support/system.js";
import { expectNothingSerious } from "../window/axe.js";
import { confinedTo } from "../window/home.js";
import { TILL, writeAfter, writeBefore, writeTill } from "../window/own-traffic.js";
import { startSite, startTlsServer } from "../window/site.js";
import { button, column } from "../window/window.js";
import { expect, test } from "./fixtures.js";
import { drivableApp, switches } from "./runtime.js";

const [CANCEL, RUN] = [0, 1];
const commandBar = (app) => app.page.getByRole("region", { name: "Command" });

async function propose(app, line, response) {
  await app.answer("showMessageBox", { response });
  await app.page.getByLabel("Command", { exact: true }).fill(line);
  await button(app.page, "Run…").click();
}

test("a command runs only once it is confirmed, in the chosen folder, and shows how it ended", async ({
  launch,
  home,
  target,
}) => {
  const folder = join(home.path, "project");
  mkdirSync(folder);
  const script = `fetch("${target.url}/orders").then(() => { console.log("1 test failed"); process.exit(3); });`;
  writeFileSync(join(folder, "test.js"), script);
  const line = `touch began && '${process.execPath}' test.js`;
  const app = await launch();
  await button(app.page, "Run a command").click();
  await app.answer("showOpenDialog", { filePaths: [folder] });
  await button(app.page, "Choose…").click();
  await expect(app.page.getByRole("dialog")).toContainText(folder);

  await propose(app, line, CANCEL);
  await expect.poll(async () => (await app.dialogsShown()).at(-1).detail).toContain(`${line}\n\nIt runs in ${folder}`);
  expect([(await app.state()).live, existsSync(join(folder, "began"))]).toEqual([null, false]);

  await propose(app, line, RUN);
  await expect(app.errorRows()).toHaveText([/503.*GET \/orders/]);
  await expect(commandBar(app).getByRole("status")).toHaveText("Exited with 3");
  await expect(commandBar(app).getByRole("log")).toContainText("1 test failed");
  await expectNothingSerious(app.page, "a command that has ended");
  expect(await app.call("restartLive")).toMatchObject({ e: "Run the command again instead." });
});

if (needs("curl") && needs("openssl")) {
  test("TLS is intercepted, and a command that is stopped leaves no process", async ({ launch, home }) => {
    const server = await startTlsServer(home.path);
    Object.assign(home.env, confinedTo(""), { SSL_CERT_FILE: server.certificateFile });
    const app = await launch();
    await button(app.page, "Run a command").click();
    await app.page.getByLabel("Intercept TLS").check();
    const before = descendantsOf(app.process.pid).map(({ pid }) => pid);
    await propose(app, `SSLKEYLOGFILE= curl -s ${server.url}/orders; sleep 600`, RUN);
    await expect(app.errorRows()).toHaveText([/503.*GET \/orders/]);
    const started = descendantsOf(app.process.pid).filter(({ pid }) => !before.includes(pid));
    expect(started).not.toEqual([]);
    await app.menu("stop");
    await expect(commandBar(app).getByRole("status")).toHaveText("Ended by you");
    await expect.poll(() => survivors(started)).toEqual([]);
    server.stop();
  });
}

if (needs("chromium")) {
  test("a browser is opened from the menu", async ({ launch, home }) => {
    const site = await startSite();
    Object.assign(home.env, confinedTo(site.url), { WIREFAULT_BROWSER: "chromium" });
    const app = await launch();
    await button(app.page, "Open a browser").waitFor();
    await app.menu("browse");
    await app.page.getByLabel("First page").fill(site.url);
    await button(app.page, "Open the browser").click();
    await expect(app.errorRows().filter({ hasText: "GET /cart" })).toBeVisible({ timeout: 60_000 });
    await app.menu("stop");
    await expect.poll(async () => (await app.state()).live.running).toBe(false);
    site.stop();
  });
}

test("a draft is saved where the user says and watched, and a second instance adds its definitions", async ({
  launch,
  home,
}) => {
  const file = (name) => join(home.path, name);
  const app = await launch(writeTill(file("till.pcap")));
  await app.errorRows().first().click();
  await button(app.page, "Draft a definition").click();
  await app.answer("showSaveDialog", { canceled: false, filePath: file("mine.yaml") });
  await button(app.page, "Save and use").click();
  await button(app.page, "Done").click();
  await expect(column(app.page, "protocol")).toHaveText(["my-protocol", "my-protocol"]);
  expect((await app.dialogsShown())[0].defaultPath).toBe(file("my-protocol.yaml"));
  writeFileSync(file("mine.yaml"), readFileSync(file("mine.yaml"), "utf8").replace('"my-protocol"', "edited"));
  await expect(column(app.page, "protocol")).toHaveText(["edited", "edited"]);

  writeFileSync(file("till.yaml"), TILL);
  await once(
    spawn(join(drivableApp, "wirefault"), [...switches, "--define", "till.yaml"], { env: home.env, cwd: home.path }),
    "exit",
  );
  await expect(column(app.page, "protocol")).toHaveText(["till", "till"]);
  await app.menu("definitions");
  await expect(app.page.getByRole("dialog").getByRole("listitem")).toContainText([/till\.yaml/, /mine\.yaml/]);
  expect(JSON.parse(readFileSync(home.settingsFile, "utf8")).definitionFiles).toEqual([file("mine.yaml")]);
});

test("a capture to compare is looked for beside the open one, and Help says how to get the command line", async ({
  launch,
  home,
}) => {
  const folder = join(home.path, "runs");
  mkdirSync(folder);
  const app = await launch(writeAfter(join(folder, "after.pcap")));
  await app.errorRows().first().waitFor();
  await app.answer("showOpenDialog", { filePaths: [writeBefore(join(folder, "before.pcap"))] });
  await app.menu("compare");
  await button(app.page, "Choose a capture").click();
  await expect(app.page.getByRole("heading", { name: /^1 new group of errors/ })).toBeVisible();
  expect(await app.dialogsShown()).toMatchObject([{ defaultPath: folder }]);

  await app.menu("command-line");
  await expect(app.page.getByRole("dialog")).toContainText("npm link");
  await expectNothingSerious(app.page, "how to get the command line");
});
