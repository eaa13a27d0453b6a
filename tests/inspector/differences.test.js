import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { conversation } from "../support/conversation.js";
import { harEntry, harFile } from "../support/har.js";
import { capture } from "../support/known-captures.js";
import { scratchFolder } from "../support/scratch.js";
import { bytesOf, dtp, http, rapace, sbp } from "../support/wire.js";
import { BY_TIME, WHOLE, opened } from "./support.js";

const JSON_TYPE = { "Content-Type": "application/json" };
const [GOOD_TOKEN, BAD_TOKEN] = ["tok_9f8e7d6c5b4a39281716", "tok_00112233445566778899"];

function open(bytes) {
  const path = join(scratchFolder(), "made");
  writeFileSync(path, bytes);
  return opened(path);
}

const sentences = ({ differences }) => differences.differences.map(({ sentence }) => sentence);

/** Five charges, each on a connection of its own, of which the fourth fails. */
function charges() {
  const first = conversation();
  for (const [index, note] of ["one", "two", "three", "four", "five"].entries()) {
    const [token, currency, status] = index === 3 ? [BAD_TOKEN, "eur", 400] : [GOOD_TOKEN, "EUR", 200];
    first
      .beside()
      .client(http.request("POST /charges", { ...JSON_TYPE, Authorization: `Bearer ${token}` }, { currency, note }))
      .server(http.response(status));
  }
  return first.capture();
}

test("further successes show what varies, and reading them disturbs no other question", async () => {
  const { inspector } = await open(charges());
  const [exchange, comparison, markdown] = await Promise.all([
    inspector.exchange(0),
    inspector.differences(0),
    inspector.copyError(0, "markdown"),
  ]);
  expect(exchange.request.summary).toBe("POST /charges");
  expect(sentences(comparison)[0]).toBe('currency: "eur", was "EUR"');
  expect(comparison.differences).toMatchObject({
    successes: 4,
    ignored: [{ name: "Content-Length" }, { name: "note", reason: "varies" }],
  });
  expect(markdown).toContain('- `currency: "eur", was "EUR"`');
  expect(markdown).toContain(`packet ${comparison.succeeded.packet}`);
});

test("secrets follow the switch, in the comparison, the Markdown and the curl command", async () => {
  const { inspector } = await open(charges());
  const { call } = await inspector.error(0);
  const everything = async () =>
    [await inspector.differences(0), await inspector.copyError(0, "markdown"), await inspector.curl(call.id)].map(
      (answer) => JSON.stringify(answer).includes("tok_"),
    );
  expect(await everything()).toEqual([false, false, false]);
  await inspector.setRedacting(false);
  expect(await everything()).toEqual([true, true, true]);
  await inspector.setRedacting(true);
  expect(await everything()).toEqual([false, false, false]);
});

test("a secret key that a further success had used stays hidden", async () => {
  const script = conversation();
  for (const [key, status] of [
    [GOOD_TOKEN, 200],
    [BAD_TOKEN, 200],
    [GOOD_TOKEN, 409],
  ]) {
    script
      .client(http.request("POST /a", { "X-Auth-Token-Nonce": key, Authorization: `Bearer ${key}` }, "x"))
      .server(http.response(status));
  }
  const comparison = await (await open(script.capture())).inspector.differences(0);
  expect(comparison.differences.differences.map(({ kind }) => kind)).toContain("reused");
  expect(JSON.stringify(comparison)).not.toContain("tok_");
});

test("a call of a batch is compared by itself", async () => {
  const call = (id, account) => ({ jsonrpc: "2.0", id, method: "balance", params: { account } });
  const answers = [
    { jsonrpc: "2.0", id: 1, result: 5 },
    { jsonrpc: "2.0", id: 2, error: { code: -32602, message: "Invalid params" } },
  ];
  const script = conversation()
    .client(http.request("POST /rpc", JSON_TYPE, JSON.stringify([call(1, "ann"), call(2, 7)])))
    .server(http.response(200, JSON_TYPE, JSON.stringify(answers)));
  const { inspector } = await open(script.capture());
  expect(sentences(await inspector.differences(0))).toEqual(['params.account: 7, was "ann"']);
});

test("a HAR file's entries are compared, and copied as curl", async () => {
  const entry = (status, size) => harEntry({ method: "POST", status, body: "{}", requestBody: `{"size":"${size}"}` });
  const { inspector } = await open(bytesOf(harFile(entry(200, "XL"), entry(422, "xl"))));
  expect(sentences(await inspector.differences(0))).toEqual(['size: "xl", was "XL"']);
  expect((await inspector.curl(0)).command).toMatch(/^curl '?https:\/\/api\.test\/items/);
});

test("SBP is compared, and is not offered to curl", async () => {
  const script = conversation().upgrade().binary("client", sbp.handshake()).binary("server", sbp.handshake());
  script.binary("client", sbp.request(2, "list", { page: 1 })).binary("server", sbp.reply(2, { result: [] }));
  script.binary("client", sbp.request(3, "list", { page: "1" }));
  script.binary("server", sbp.reply(3, { t: "E", code: 1102, message: "No" }));
  const { inspector } = await open(script.capture());
  expect(sentences(await inspector.differences(0))).toEqual(['p.page: "1", was 1']);
  const { items } = await inspector.calls({ filter: "request:list", operationId: null }, BY_TIME, WHOLE);
  expect(items.map(({ overHttp }) => overHttp)).toEqual([false, false]);
  await expect(inspector.curl(items[0].id)).rejects.toThrow("not a request that curl can make");
});

test("Rapace's arguments are compared", async () => {
  const script = conversation();
  script.client(rapace.withVarint(rapace.request(1, "page one"))).server(rapace.withVarint(rapace.success(1)));
  script.client(rapace.withVarint(rapace.request(3, "page nil")));
  script.server(rapace.withVarint(rapace.failure(3, 5, "gone")));
  const { inspector } = await open(script.capture());
  expect(sentences(await inspector.differences(0))).toEqual([expect.stringContaining("page nil, was page one")]);
});

test("DTP's payloads are compared once decrypted", async () => {
  const script = conversation();
  script.client(dtp.prefixed(dtp.frame("data", "f-1", { unit: "kg" })));
  script.client(dtp.prefixed(dtp.frame("data", "f-2", { unit: "KG" })));
  script.server(dtp.prefixed(dtp.notification(3001, { relatedFrameId: "f-2" })));
  const { inspector, settled } = await open(script.capture());
  await inspector.addDtpKey(dtp.KEY);
  await settled();
  expect(sentences(await inspector.differences(0))).toEqual(['unit: "KG", was "kg"']);
});

test("with no success, a token that had expired is still pointed out", async () => {
  const part = (json) => Buffer.from(JSON.stringify(json)).toString("base64url");
  const Authorization = `Bearer ${part({ alg: "HS256" })}.${part({ exp: 1000 })}.c2lnbmF0dXJl`;
  const script = conversation().client(http.request("GET /me", { Authorization })).server(http.response(401));
  const { inspector } = await open(script.capture());
  expect(await inspector.differences(0)).toEqual({
    kind: "no-success",
    remarks: [expect.stringContaining("had expired")],
  });
});

test.each([
  "flowlayer/command-failures.pcap",
  "rdcp/quota-burst.pcap",
  "everyday/grpc.pcapng",
  "everyday/jsonrpc-graphql.pcap",
  "network/container-host.pcap",
])("every error of %s has an answer that agrees with its row", async (name) => {
  const { inspector, errors } = await opened(capture(name));
  for (const { id, request } of await errors()) {
    const { kind, failed } = await inspector.differences(id);
    expect(kind === "no-request").toBe(request === null);
    expect(failed?.packet ?? request?.packet).toBe(request?.packet);
  }
});

test("a request that was answered on another connection is read from its own", async () => {
  const { inspector, errors } = await opened(capture("stacks/jsonrpc-in-sse-stream.pcap"));
  const [{ id, packet, request }] = await errors();
  expect(await inspector.exchange(id)).toMatchObject({
    request: { summary: "POST /messages", packet: request.packet },
    error: { packet },
  });
  expect(sentences(await inspector.differences(id))).toEqual(['params.name: "missing", was "ok"']);
});

test("a request is not cleared by being compared with its own message", async () => {
  const { inspector } = await opened(capture("stacks/trpc-http.pcap"));
  expect((await inspector.differences(4)).differences).toMatchObject({
    verdict: "alike",
    remarks: [expect.stringContaining("one message")],
  });
});

test("an MCP tool is set beside itself, and beside another only if it never succeeded", async () => {
  const script = conversation();
  const calls = [
    ["weather", { city: "Oslo" }, false],
    ["add", { a: 1 }, false],
    ["weather", { city: "" }, true],
    ["subtract", { a: 1 }, true],
  ];
  for (const [id, [name, args, isError]] of calls.entries()) {
    const asked = { jsonrpc: "2.0", id, method: "tools/call", params: { name, arguments: args } };
    script
      .client(http.request("POST /mcp", JSON_TYPE, asked))
      .server(http.response(200, JSON_TYPE, { jsonrpc: "2.0", id, result: { content: [], isError } }));
  }
  const { inspector } = await open(script.capture());
  expect(sentences(await inspector.differences(0))).toEqual(['params.arguments.city: "", was "Oslo"']);
  expect(sentences(await inspector.differences(1))).toEqual(['params.name: "subtract", was "add"']);
});

test("a login is not cleared by a message that does not hold its password", async () => {
  const { inspector } = await opened(capture("stacks/postgres.pcap"));
  const { items } = await inspector.errors({ filter: "code:28P01", range: null }, BY_TIME, WHOLE);
  expect((await inspector.differences(items[0].id)).differences.summary).toMatch(/different connections.*not compared/);
});
