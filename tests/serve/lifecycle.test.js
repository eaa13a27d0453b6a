import { once } from "node:events";
import { copyFileSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect } from "vitest";
import { descendantsOf, enginePid, survivors } from "../support/processes.js";
import { startServe, startServing } from "../support/serve.js";
import { needsLinux, needsPosix } from "../support/system.js";
import { capture, expected } from "../support/known-captures.js";
import { connect } from "./client.js";
import { test } from "./fixtures.js";

const SBP = "sbp/rpc-errors.pcapng";
const DTP = "dtp/all-codes-ws.pcapng";

const target = createServer((_request, response) => response.writeHead(503).end("down"));
beforeAll(() => once(target.listen(0, "127.0.0.1"), "listening"));
afterAll(() => target.close());

const proxyTo = (port) => ({ kind: "proxy", listen: "0", target: `http://127.0.0.1:${port}`, insecure: false });

/** Records one error through the proxy, and gives the proxy's address. */
async function recordAnError(page) {
  await page.call("startLive", proxyTo(target.address().port));
  const { address } = (await page.reaches("live")).live;
  await fetch(address);
  await page.until(({ counts, unsaved }) => counts.errors === 1 && unsaved);
  return address;
}

describe("starting", () => {
  test.for([
    ["a missing file", () => ["missing.pcap"], /missing\.pcap/],
    ["a missing key log", () => ["--keylog", "missing.keys"], /missing\.keys/],
    ["a bad key", () => ["--dtp-key", "nonsense"], /key/i],
    ["a port that is no number", () => ["--port", "http"], /port/i],
    ["a port in use", () => ["--port", String(target.address().port)], /Port \d+ is in use/],
  ])("with %s exits 2 and says why", async ([, args, reason]) => {
    const { code, stderr } = await startServe(args()).catch((error) => error);
    expect(code).toBe(2);
    expect(stderr).toMatch(reason);
    expect(stderr).not.toMatch(/^\s+at /m);
  });

  test("with a file, a page that connects at once is never shown the start screen", async ({ serve }) => {
    const { page } = await serve(capture(SBP));
    await page.reaches("ready");
    expect(page.states.map(({ phase }) => phase)).not.toContain("empty");
  });

  test.runIf(needsLinux("running without a display")).for([
    ["There is no display", () => ({ DISPLAY: "", WAYLAND_DISPLAY: "" })],
    ["Electron’s binary is not installed", (home) => ({ DISPLAY: ":none", ELECTRON_OVERRIDE_DIST_PATH: home.path })],
  ])("`wirefault FILE` serves instead, saying “%s”", async ([reason, env], { home }) => {
    const server = await startServing([capture(SBP)], { home, env: env(home) });
    const { name } = await (await connect(server)).reaches("ready");
    const stderr = `${reason}, so Wirefault is served to a browser instead.\n`;
    expect({ name, ...(await server.stop()) }).toEqual({ name: "rpc-errors.pcapng", code: 0, stderr });
  });
});

test("recent files and preferences last from run to run, and keys do not", async ({ serve, home }) => {
  const copy = join(home.path, "copy.pcapng");
  copyFileSync(capture(DTP), copy);
  const preferences = { panes: { main: { left: 30 } }, columns: {}, grouped: true, theme: "dark" };
  const first = await serve(copy, ...expected(DTP).args);
  await first.page.call("setPreferences", preferences);
  await first.server.stop();
  expect(readFileSync(home.settingsFile, "utf8")).not.toContain(expected(DTP).args[1].slice(-32));

  const { page } = await serve();
  expect(await page.call("preferences")).toEqual(preferences);
  const [recent] = await page.call("recentFiles");
  await page.call("openRecent", recent.id);
  expect(await page.reaches("ready")).toMatchObject({ name: "copy.pcapng", keys: { dtpKeys: 0 } });

  rmSync(copy);
  await expect(page.call("openRecent", recent.id)).rejects.toThrow("moved or deleted");
  expect(await page.call("recentFiles")).toEqual([]);
});

test("the proxy is not pointed at the server's own port", async ({ serve }) => {
  const { server, page } = await serve();
  await expect(page.call("startLive", proxyTo(new URL(server.url).port))).rejects.toThrow(/Wirefault/);
});

describe("when the decoding process dies", () => {
  test.runIf(needsPosix("SIGSTOP"))(
    "waiting calls fail, and reopening brings back the capture with its keys",
    async ({ serve }) => {
      const { server, page } = await serve(capture(DTP), ...expected(DTP).args);
      await page.call("setRedacting", false);
      const before = await page.reaches("ready");

      const engine = enginePid(server.pid);
      process.kill(engine, "SIGSTOP");
      const waiting = page.call("error", 0);
      await page.call("preferences");
      process.kill(engine, "SIGKILL");
      await expect(waiting).rejects.toThrow("stopped unexpectedly");
      expect(await page.reaches("crashed")).toMatchObject({ name: before.name });
      await expect(page.call("prepareExport", { format: "json", scope: { kind: "all" } })).rejects.toThrow("stopped");

      await page.call("reopen");
      const after = await page.reaches("ready");
      expect(after).toMatchObject({ name: before.name, counts: before.counts, keys: before.keys, redacting: false });
      expect(after.counts.errors).toBe(expected(DTP).errors.length);
      expect(after.generation).toBeGreaterThan(before.generation);
    },
  );

  test("another capture can be opened instead", async ({ serve }) => {
    const { server, page } = await serve(capture(SBP));
    process.kill(enginePid(server.pid), "SIGKILL");
    await page.reaches("crashed");
    await page.call("openSample");
    expect((await page.reaches("ready")).name).toMatch(/sample/i);
  });

  test("the proxy goes on relaying, and reopening recovers the recording", async ({ serve }) => {
    const { server, page } = await serve();
    const address = await recordAnError(page);
    process.kill(enginePid(server.pid), "SIGKILL");
    await page.reaches("crashed");
    expect((await fetch(address)).status).toBe(503);

    await page.call("reopen");
    expect((await page.reaches("ready")).counts.errors).toBe(2);
  });
});

describe("stopping", () => {
  test.for(["SIGINT", "SIGTERM", "SIGKILL"])(
    "by %s leaves no process, and an unsaved recording to recover",
    async (signal, { serve }) => {
      const first = await serve();
      await recordAnError(first.page);
      const children = descendantsOf(first.server.pid);
      expect(children).toHaveLength(2);
      await first.server.stop(signal);
      await expect.poll(() => survivors(children), { timeout: 20_000 }).toEqual([]);

      const { page } = await serve();
      const [{ id }] = await page.call("recoverable");
      await page.call("recover", id);
      expect((await page.reaches("ready")).counts.errors).toBe(1);
    },
  );
});
