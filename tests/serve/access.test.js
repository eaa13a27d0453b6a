import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startServe } from "../support/serve.js";
import { capture } from "../support/known-captures.js";
import { ask, connect, tokenOf, upload } from "./client.js";

let server, token, port;

beforeAll(async () => {
  server = await startServe([capture("sbp/rpc-errors.pcapng")]);
  token = tokenOf(server);
  port = new URL(server.url).port;
});
afterAll(() => server.stop());

const ROUTES = [
  ["GET", "/"],
  ["GET", "/index.html"],
  ["POST", "/upload"],
  ["GET", "/download"],
];

describe("the token", () => {
  test("is printed in a loopback address, and differs from run to run", async () => {
    expect(server.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/\?token=[0-9a-f]{48}$/);
    const other = await startServe();
    await other.stop();
    expect(tokenOf(other)).not.toBe(token);
  });

  describe.each([
    ["missing", () => ""],
    ["empty", () => "?token="],
    ["wrong", () => `?token=${"0".repeat(48)}`],
    ["cut short", () => `?token=${token.slice(0, -1)}`],
    ["of as many characters but more bytes", () => `?token=${encodeURIComponent("é".repeat(48))}`],
  ])("when %s", (_, query) => {
    test.each(ROUTES)("%s %s is refused", async (method, path) => {
      const { status, body } = await ask(server, path + query(), { method });
      expect(status).toBe(401);
      expect(body).not.toContain(token);
    });

    test("the socket is refused", () => expect(connect(server, { path: `/api${query()}` })).rejects.toThrow("401"));
  });
});

describe.each([
  ["a foreign Origin", () => ({ Origin: "https://example.com" })],
  ["another port's Origin", () => ({ Origin: "http://127.0.0.1:1" })],
  ["an opaque Origin", () => ({ Origin: "null" })],
  ["a foreign Host", () => ({ Host: `example.com:${port}` })],
  ["a Host that only starts like ours", () => ({ Host: `127.0.0.1.example.com:${port}` })],
  ["a foreign Host with its own Origin", () => ({ Host: `example.com:${port}`, Origin: `http://example.com:${port}` })],
])("%s, even with the token,", (_, headers) => {
  test.each(ROUTES)("is refused at %s %s", async (method, path) => {
    expect((await ask(server, `${path}?token=${token}`, { method, headers: headers() })).status).toBe(403);
  });

  test("is refused the socket", () => expect(connect(server, { headers: headers() })).rejects.toThrow("403"));
});

describe("the page", () => {
  test.each(["127.0.0.1", "localhost"])("is served as %s under a strict policy", async (name) => {
    const { status, headers } = await ask(server, `/?token=${token}`, { headers: { Host: `${name}:${port}` } });
    expect(status).toBe(200);
    expect(headers["referrer-policy"]).toBe("no-referrer");
    expect(headers["content-security-policy"]).toMatch(
      /default-src 'none'.*frame-ancestors 'none'.*script-src 'self';/,
    );
    expect(headers["content-security-policy"]).not.toMatch(/unsafe|\*/);
  });

  test("gets its script", async () => {
    const [, script] = /src="\.?(\/[^"]+\.js)"/.exec((await ask(server, `/?token=${token}`)).body);
    expect(await ask(server, script)).toMatchObject({ status: 200 });
  });

  test.each([
    "/../icon.png",
    "/..%2ficon.png",
    "/%2e%2e/icon.png",
    "/..\\icon.png",
    "/assets/../../icon.png",
    "/../../eslint.config.js",
    "//icon.png",
    "/assets/%00.js",
  ])("reaches no file outside its folder by %s", async (path) => {
    expect((await ask(server, `${path}?token=${token}`)).status).toBe(404);
  });
});

describe("a page that has the token", () => {
  const everything = { format: "json", scope: { kind: "all" } };
  const other = capture("rdcp/every-code.pcap");
  let page;
  beforeAll(async () => {
    page = await connect(server);
    await page.reaches("ready");
  });

  test.each(["open", "setKeyLog", "setCaFile", "exportTo", "saveRecording", "shutDown", "constructor", "__proto__"])(
    "cannot call %s",
    async (method) => {
      const path = join(server.home.path, "written");
      await expect(page.call(method, path, everything)).rejects.toThrow("not found");
      expect(existsSync(path)).toBe(false);
    },
  );

  test.each([
    ["openRecent", other],
    ["openUploads", [other]],
    ["useCaUpload", other],
    ["recover", other],
    ["recover", `../../../../../../..${other}`],
  ])("cannot pass a path to %s as an id", async (method, id) => {
    await expect(page.call(method, id)).rejects.toThrow();
    expect((await page.call("state")).name).toBe("rpc-errors.pcapng");
  });

  test("can download neither a path nor an upload", async () => {
    for (const id of [other, await upload(server, "a.pcap", "bytes")]) {
      expect((await ask(server, `/download?${new URLSearchParams({ id, token })}`)).status).toBe(404);
    }
  });

  test("cannot place an upload by its name", async () => {
    const id = await upload(server, "../../../placed.pcap", "bytes");
    const placed = readdirSync(server.home.path, { recursive: true }).filter((path) => path.includes("placed"));
    expect(placed).toEqual([expect.stringContaining(join(id, "placed.pcap"))]);
  });

  test.each([
    ["error", []],
    ["error", ["0"]],
    ["error", [-1]],
    ["error", [0.5]],
    ["error", [0, "more"]],
    ["quotas", [{ offset: 0, limit: 1e9 }]],
    ["connections", ["", { by: "constructor", descending: false }, { offset: 0, limit: 1 }]],
    ["startLive", [{ kind: "shell" }]],
    ["prepareExport", [{ ...everything, format: "../json" }]],
    ["setPreferences", [{ theme: "dark" }]],
  ])("is refused %s with %j", (method, args) => expect(page.call(method, ...args)).rejects.toThrow("Bad argument"));

  test("does not stop the server with what is no call", async () => {
    for (const message of ["{", "null", "[]", '{"t":"s"}', '{"t":"q","i":"x","m":"state","a":7}', Buffer.from([255])]) {
      page.socket.send(message);
    }
    expect((await page.call("state")).phase).toBe("ready");
  });
});
