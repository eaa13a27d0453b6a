import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { eventually } from "../support/eventually.js";
import { capture, expected } from "../support/known-captures.js";
import { expectMode } from "../support/modes.js";
import { ask, tokenOf, upload } from "./client.js";
import { test } from "./fixtures.js";

const SBP = "sbp/rpc-errors.pcapng";
const TLS = "everyday/tls-keylog.pcapng";

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .map((path) => join(folder, path))
    .filter((path) => statSync(path).isFile());

test("an upload is private, and goes when another is opened or the server stops", async ({ serve, home }) => {
  const { server, page } = await serve();
  for (const name of ["first.pcapng", "second ü.pcapng"]) {
    await page.call("openUploads", [await upload(server, name, readFileSync(capture(SBP)))]);
    expect(await page.reaches("ready")).toMatchObject({ name, counts: { errors: expected(SBP).errors.length } });
    expect(filesIn(home.temporary)).toEqual([expect.stringContaining(name)]);
  }
  expectMode(join(home.temporary, readdirSync(home.temporary)[0]), 0o700);
  expect(await page.call("recentFiles")).toEqual([]);

  await server.stop();
  expect(readdirSync(home.temporary)).toEqual([]);
});

test("the uploads of a killed server are deleted by the next, and a running one's are not", async ({ serve, home }) => {
  const [killed, running] = [await serve(), await serve()];
  await upload(killed.server, "killed.pcap", "bytes");
  await upload(running.server, "running.pcap", "bytes");
  await killed.server.stop("SIGKILL");
  await serve();
  expect(filesIn(home.temporary)).toEqual([expect.stringContaining("running.pcap")]);
});

test("an export is downloaded under the capture's name, and then deleted", async ({ serve, home }) => {
  const { server, page } = await serve(capture(SBP));
  await page.reaches("ready");
  const { id, name } = await page.call("prepareExport", { format: "json", scope: { kind: "all" } });
  const { headers, body } = await ask(server, `/download?id=${id}&token=${tokenOf(server)}`);

  expect(name).toBe("rpc-errors-errors.json");
  expect(headers["content-disposition"]).toBe(`attachment; filename*=UTF-8''${name}`);
  expect(JSON.parse(body).errors).toMatchObject(expected(SBP).errors);
  await expect
    .poll(() => readdirSync(join(home.temporary, readdirSync(home.temporary)[0])), { timeout: 20_000 })
    .toEqual([]);
});

test("a download is deleted though the browser hangs up at its last byte", async ({ serve, home }) => {
  const { server, page } = await serve(capture(SBP));
  await page.reaches("ready");
  const request = { format: "json", scope: { kind: "all" } };
  const downloads = await Promise.all(Array.from({ length: 200 }, () => page.call("prepareExport", request)));
  await Promise.all(downloads.map(({ id }) => ask(server, `/download?id=${id}&token=${tokenOf(server)}`)));
  await eventually(() => expect(filesIn(home.temporary)).toEqual([]));
});

test("a key log from the browser decrypts, and is written nowhere", async ({ serve, home }) => {
  const { page } = await serve(capture(TLS));
  const keyLog = readFileSync(capture("everyday/tls-keylog.keys"), "utf8");
  await page.call("useKeyLog", "browser.keys", keyLog);

  const state = await page.until(({ phase, keys }) => phase === "ready" && keys.keyLogName === "browser.keys");
  expect(state.counts.errors).toBe(expected(TLS).errors.length);
  const secret = keyLog.trim().split(" ").at(-1);
  expect(filesIn(home.path).filter((path) => readFileSync(path, "latin1").includes(secret))).toEqual([]);
});
