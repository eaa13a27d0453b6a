import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { ask, connect } from "../serve/client.js";
import { eventually } from "../support/eventually.js";
import { makeTemporaryFolder } from "../support/home.js";
import { capture, expected } from "../support/known-captures.js";
import { get, serveStatuses } from "../support/peers.js";
import { scratchFolder } from "../support/scratch.js";
import { builtCommand } from "../support/serve.js";
import { useWindowsNode, windowsPath } from "./windows.js";

const SBP = "sbp/rpc-errors.pcapng";
const { errors } = expected(SBP);

const top = makeTemporaryFolder();
const installed = join(top, "Program Files (x86)", "wirefault é");
cpSync(dirname(builtCommand), installed, { recursive: true });
afterAll(() => rmSync(top, { recursive: true, force: true, maxRetries: 5 }));

const node = useWindowsNode();

/** Starts `wirefault` in a new folder that holds these files. */
function start(args, files = {}, { preload = [], env } = {}) {
  const cwd = join(scratchFolder(), "my project");
  mkdirSync(cwd);
  for (const [name, bytes] of Object.entries(files)) writeFileSync(join(cwd, name), bytes);
  const command = node([...preload, windowsPath(join(installed, "cli.cjs")), ...args], { cwd, env });
  return { ...command, cwd, json: (name) => JSON.parse(readFileSync(join(cwd, name), "utf8")) };
}

/** No other process can press Ctrl+C, so the command does that itself once a file appears. */
function startUntilStopped(args) {
  const press = `setInterval(() => require("fs").existsSync("stop") && process.emit("SIGINT", "SIGINT"), 100).unref()`;
  const command = start(args, { "ctrl-c.cjs": press }, { preload: ["-r", "./ctrl-c.cjs"] });
  return { ...command, stop: () => (writeFileSync(join(command.cwd, "stop"), ""), command.status) };
}

const succeeds = async (command) => expect(await command.status, command.stderr()).toBe(0);

describe("report", () => {
  const files = { "a ü.pcapng": readFileSync(capture(SBP)), "old.json": "old" };

  test("expands a wildcard, and replaces its output", async () => {
    const report = start(["report", "*.pcapng", "-o", "old.json"], files);
    await succeeds(report);
    expect(report.json("old.json")).toMatchObject({ source: { name: "a ü.pcapng" }, errors });
  });

  test("names a wildcard that matches nothing", async () => {
    const report = start(["report", "*.har"], files);
    expect([await report.status, report.stderr()]).toEqual([2, expect.stringContaining("Cannot read *.har")]);
  });

  test("makes no file for -o NUL", async () => {
    const report = start(["report", "a ü.pcapng", "-o", "NUL", "--fail-on", "is:error"], files);
    expect([await report.status, report.stdout()]).toEqual([1, ""]);
    expect(readdirSync(report.cwd).sort()).toEqual(Object.keys(files));
  });
});

test("proxy prints an error, and its recording holds it", async () => {
  const target = `http://127.0.0.1:${await serveStatuses()}`;
  const proxy = startUntilStopped([
    "proxy",
    "--listen",
    "0",
    "--target",
    target,
    "--format",
    "ndjson",
    "-w",
    "w.pcapng",
  ]);
  await eventually(() => expect(proxy.stderr()).toContain("listening"));
  expect((await get(Number(/listening on \S+:(\d+)/.exec(proxy.stderr())[1]), "/404")).status).toBe(404);
  await eventually(() => expect(JSON.parse(proxy.stdout())).toMatchObject({ code: "404" }));
  expect(await proxy.stop()).toBe(0);

  const report = start(["report", windowsPath(join(proxy.cwd, "w.pcapng")), "-o", "out.json"]);
  await succeeds(report);
  expect(report.json("out.json")).toMatchObject({ errors: [{ code: "404" }], notices: [] });
});

describe("run", () => {
  const client =
    async () => `require("http").get("http://127.0.0.1:${await serveStatuses()}/503", { agent: false }, (r) => r.resume());
    console.log(JSON.stringify(process.argv.slice(2)));`;

  test("watches Node by way of a batch file, and passes on its arguments and status", async () => {
    const args = ["plain", "a b", "x&y", "a=b,c", "C:\\two words\\"];
    const files = { "client.cjs": `${await client()} process.exitCode = 3;`, "tool.cmd": "@node client.cjs %*\r\n" };
    const run = start(["run", "-o", "out.json", "--", ".\\tool", ...args], files);
    expect(await run.status, run.stderr()).toBe(3);
    expect(JSON.parse(run.stdout())).toEqual(args);
    expect(run.json("out.json")).toMatchObject({ errors: [{ code: "503" }], notices: [] });
  });

  test("finds npm.cmd, and watches its script", async () => {
    const files = { "client.cjs": await client(), "package.json": '{ "scripts": { "test": "node client.cjs" } }' };
    const env = { npm_config_update_notifier: "false" };
    const run = start(["run", "-o", "out.json", "--", "npm", "test"], files, { env });
    await succeeds(run);
    expect(run.json("out.json").errors).toMatchObject([{ code: "503" }]);
  });
});

test("serve gives the page, and opens a capture", async () => {
  const serve = startUntilStopped(["serve", "--no-open", windowsPath(capture(SBP))]);
  await eventually(() => expect(serve.stdout()).toContain("token="));
  const server = { url: serve.stdout().trim() };
  expect((await ask(server, `/${new URL(server.url).search}`)).body).toContain("<script");
  expect((await (await connect(server)).reaches("ready")).counts.errors).toBe(errors.length);
  expect(await serve.stop()).toBe(0);
});

test("no program is started from the current folder", async () => {
  const planted = { "dumpcap.cmd": "@echo > ran", "tcpdump.cmd": "@echo > ran", "dumpcap.exe": "not a program" };
  const [interfaces, run] = [start(["interfaces"], planted), start(["run", "tcpdump"], planted)];
  expect([await interfaces.status, await run.status]).toEqual([0, 2]);
  expect(interfaces.stderr()).not.toContain("dumpcap does not work");
  expect(run.stderr()).toContain("write ./tcpdump");
  expect([interfaces, run].filter(({ cwd }) => existsSync(join(cwd, "ran")))).toEqual([]);
});
