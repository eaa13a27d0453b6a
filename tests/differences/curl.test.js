import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { createServer as createHttp2Server } from "node:http2";
import { buffer } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { curlCommand } from "../../main/differences";
import { Redactor } from "../../main/redaction";
import { HOSTILE } from "../export/traffic.js";
import { harEntry, harFile } from "../support/har.js";
import { recording } from "../support/recordings.js";
import { needs, needsPosix } from "../support/system.js";
import { decoded, multipart, requestsIn } from "./requests.js";

const commandFor = (request, redactor = Redactor.off) => curlCommand(decoded(request)[0], redactor);
const inHar = (entry) => requestsIn(Buffer.from(JSON.stringify(harFile(entry))))[0];

describe.runIf(needsPosix("sh") && needs("curl"))("run by sh", () => {
  let arrived;
  async function answer(request, response) {
    const { method, url: target, headers } = request;
    arrived = { method, target, headers: { ...headers }, body: await buffer(request) };
    response.end();
  }
  const servers = [createServer({ insecureHTTPParser: true }, answer), createHttp2Server(answer)];
  const hostOf = (server) => `127.0.0.1:${server.address().port}`;
  beforeAll(() => Promise.all(servers.map((server) => once(server.listen(0, "127.0.0.1"), "listening"))));
  afterAll(() => servers.forEach((server) => server.close()));

  async function run({ command }) {
    arrived = null;
    expect(command).not.toMatch(/[^\P{Cc}\n]|\u202e/u);
    const shell = spawn("sh", { stdio: ["pipe", "ignore", "ignore"], env: { PATH: process.env.PATH } });
    shell.stdin.end(command);
    expect((await once(shell, "close"))[0]).toBe(0);
    return arrived;
  }

  test.each([
    { method: "GET", target: "/a[1-3]/{b,c}/../d?x='$(echo)'&y=`echo`!" },
    { method: "GET", target: "/a#part" },
    { method: "OPTIONS", target: "*" },
    { method: "HEAD" },
    { method: "POST", headers: { "Content-Length": "0" } },
    { method: "GET", body: "with a body" },
    { method: "PUT", body: "@no-such-file" },
    { body: "-n 100%s \\n 'quoted'\r\n\n" },
    { body: "two\nlines '$HOME'\n\n" },
    { body: ' \n{"a": "it\'s"}\n' },
    { body: HOSTILE.join("\t") },
    { body: Buffer.from(Array.from({ length: 512 }, (_, index) => index % 256)) },
    { body: JSON.stringify({ long: "x".repeat(200_000) }) },
    { headers: { Empty: "", Odd: 'a\tb \xff \'"$x" %s\\', Accept: "-o x", "Accept-Encoding": "gzip" }, method: "GET" },
  ])("what arrives is what was captured (%#)", async ({ method = "POST", target = "/a", headers = {}, body = "" }) => {
    const all = { Host: hostOf(servers[0]), ...headers };
    const content = Buffer.from(body);
    const lengths = content.length > 0 ? [["content-length", String(content.length)]] : [];
    const expected = Object.entries(all).map(([name, value]) => [name.toLowerCase(), value]);
    const { body: received, ...head } = await run(commandFor({ method, target, headers: all, body }));
    expect(head).toEqual({ method, target, headers: Object.fromEntries([...expected, ...lengths]) });
    expect(received.equals(content)).toBe(true);
  });

  test("a compressed body is sent plain, and a header that curl would take for a file is left out", async () => {
    const headers = { Host: hostOf(servers[0]), "Content-Encoding": "gzip", "@file": "x" };
    const curl = commandFor({ headers, body: gzipSync("hello") });
    expect(curl.notes).toHaveLength(2);
    expect(await run(curl)).toMatchObject({ body: Buffer.from("hello") });
    expect(Object.keys(arrived.headers)).toEqual(["host", "content-length"]);
  });

  test("a gRPC call goes over HTTP/2", async () => {
    const [request] = requestsIn(recording("everyday/grpc").bytes);
    const { command } = curlCommand(request, Redactor.off);
    expect(command).toContain("curl http://127.0.0.1:3230/");
    await run({ command: command.replace("127.0.0.1:3230", hostOf(servers[1])) });
    expect(arrived).toMatchObject({ target: request.call.name, headers: { "content-type": "application/grpc" } });
    expect(arrived.body).toEqual(request.bytes.subarray(request.bytes.indexOf("\r\n\r\n") + 4));
  });

  test("a HAR file's request is sent", async () => {
    const entry = harEntry({ method: "PATCH", url: `http://${hostOf(servers[0])}/a?b=1`, requestBody: '{"c":"é"}' });
    await run(curlCommand(inHar(entry), Redactor.off));
    expect(arrived).toMatchObject({ method: "PATCH", target: "/a?b=1", body: Buffer.from('{"c":"é"}') });
  });
});

test("a browser's HTTP/2 request has its scheme, one cookie header and no pseudo-header", () => {
  const entry = harEntry({ url: "https://api.test:8443/a" });
  const headers = [[":authority", "api.test:8443"], [":scheme", "https"], ["cookie", "a=1"], ["cookie", "b=2"]]; // prettier-ignore
  entry.request.headers = headers.map(([name, value]) => ({ name, value }));
  expect(curlCommand(inHar(entry), Redactor.off).command.split(" \\\n  ")).toEqual([
    "curl https://api.test:8443/a",
    "-H 'cookie: a=1; b=2'",
    "-H 'User-Agent:'",
    "-H 'Accept:'",
  ]);
  expect(curlCommand(inHar(harEntry({})), Redactor.off).command).toContain("curl https://api.test/items");
});

test.each([
  { target: "/a?api_key=hunter2-old", headers: { Authorization: "Bearer swordfish-9", Cookie: "s=hunter2-new" } },
  { body: { password: "hunter2 é", keep: "***" } },
  { headers: { "Content-Type": "application/x-www-form-urlencoded" }, body: "a=1&password=hunter2%21+x" },
  multipart("b", [['name="password"', "hunter2-old"]]),
])("secrets are redacted (%#)", (request) => {
  const { command, notes } = commandFor(request, new Redactor());
  expect(command).not.toMatch(/hunter|swordfish/);
  expect(command).toContain("[redacted-1]");
  expect(notes).toEqual([expect.stringContaining("redacted")]);
});

test("there is no command for what is not HTTP", () => {
  const request = requestsIn(recording("sbp/rpc-errors").bytes).find(({ protocol }) => protocol === "sbp");
  expect(curlCommand(request, Redactor.off)).toBeNull();
});
