import { randomBytes } from "node:crypto";
import { once } from "node:events";
import * as http from "node:http";
import * as net from "node:net";
import { networkInterfaces } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { WebSocket, WebSocketServer } from "ws";
import { eventually } from "../support/eventually.js";
import { answerWithStatus, connect, get, readToEnd, serve, serveStatuses, serveTcp } from "../support/peers.js";
import { lacking } from "../support/system.js";
import { proxyTo, stopAndDecode } from "./recordings.js";

/** The two ends of one connection through the proxy. */
async function connectedPair(scheme = "tcp") {
  let accept;
  const accepted = new Promise((resolve) => (accept = resolve));
  const targetPort = await serveTcp(accept);
  const { port, recording } = await proxyTo(`${scheme}://127.0.0.1:${targetPort}`);
  return { client: await connect(port), server: await accepted, recording, targetPort };
}

test("a WebSocket keeps its subprotocol, extension, authorization, pings and close code", async () => {
  const server = http.createServer();
  const sockets = new WebSocketServer({ server, perMessageDeflate: { threshold: 0 }, handleProtocols: () => "two" });
  const targetPort = await serve(server);
  const { recording } = await proxyTo(`ws://127.0.0.1:${targetPort}/feed`);
  const client = new WebSocket(recording.status().address, ["one", "two"], { headers: { Authorization: "Bearer x" } });
  const [[peer, request]] = await Promise.all([once(sockets, "connection"), once(client, "open")]);

  expect(request.url).toBe("/feed");
  expect(request.headers).toMatchObject({ host: `127.0.0.1:${targetPort}`, authorization: "Bearer x" });
  expect([client.protocol, client.extensions]).toEqual(["two", "permessage-deflate"]);
  client.send("hello".repeat(100));
  expect(String((await once(peer, "message"))[0])).toBe("hello".repeat(100));
  client.ping("there?");
  expect(String((await once(client, "pong"))[0])).toBe("there?");
  peer.close(4007, "go away");
  expect((await once(client, "close")).map(String)).toEqual(["4007", "go away"]);

  expect((await stopAndDecode(recording)).faults).toMatchObject([
    { protocol: "websocket", code: "4007", from: "server", connection: { server: { port: targetPort } } },
  ]);
});

test("malformed frames pass both ways as they are", async () => {
  const { client, server, targetPort } = await connectedPair("ws");
  const upgrade = (host) => Buffer.from(`GET / HTTP/1.1\r\nHost: ${host}\r\nUpgrade: websocket\r\n\r\n`);
  const junk = Buffer.concat([Buffer.of(0xff, 0xff), randomBytes(3000), upgrade("inside")]);
  const answer = Buffer.concat([Buffer.from("HTTP/1.1 101 Switching Protocols\r\n\r\n"), junk]);
  client.end(Buffer.concat([upgrade("proxy"), junk]));
  server.end(answer);

  expect(await readToEnd(server)).toEqual(Buffer.concat([upgrade(`127.0.0.1:${targetPort}`), junk]));
  expect(await readToEnd(client)).toEqual(answer);
});

test("every request of a keep-alive connection gets the target's Host and base path", async () => {
  const targetPort = await serveStatuses();
  const { port, recording } = await proxyTo(`http://localhost:${targetPort}/api`);
  const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
  onTestFinished(() => agent.destroy());
  for (const path of ["/a", "/b/404", "/c?d"]) {
    expect((await get(port, path, { agent })).body).toBe(`localhost:${targetPort} /api${path}`);
  }

  const { faults, connections } = await stopAndDecode(recording);
  expect(connections).toHaveLength(1);
  expect(faults).toMatchObject([{ code: "404", requestName: "GET /api/b/404" }]);
});

const hasIpv6 = Object.values(networkInterfaces()).some((addresses) =>
  addresses.some(({ address }) => address === "::1"),
);

test.runIf(hasIpv6 || lacking("IPv6 on loopback"))("an IPv4 client reaches an IPv6 target", async () => {
  const targetPort = await serve(http.createServer(answerWithStatus), "::1");
  const { port, recording } = await proxyTo(`http://[::1]:${targetPort}`);
  expect((await get(port, "/500")).body).toBe(`[::1]:${targetPort} /500`);
  expect((await stopAndDecode(recording)).faults).toMatchObject([{ connection: { server: { address: "::1" } } }]);
});

test.each([
  ["client", "server"],
  ["server", "client"],
])("after the %s's half-close the %s can still send", async (first, second) => {
  const peers = await connectedPair();
  const [question, answer] = [randomBytes(3_000_000), randomBytes(3_000_000)];
  peers[first].end(question);
  expect((await readToEnd(peers[second])).equals(question)).toBe(true);
  peers[second].end(answer);
  expect((await readToEnd(peers[first])).equals(answer)).toBe(true);
  expect((await stopAndDecode(peers.recording)).connections).toMatchObject([{ ending: { how: "closed", by: first } }]);
});

test.each([
  ["client", "server"],
  ["server", "client"],
])("a reset by the %s reaches the %s as a reset", async (first, second) => {
  const peers = await connectedPair();
  peers.client.write("hello");
  await once(peers.server, "data");
  peers[first].resetAndDestroy();
  expect(await once(peers[second].resume(), "error")).toMatchObject([{ code: "ECONNRESET" }]);
  expect((await stopAndDecode(peers.recording)).connections).toMatchObject([{ ending: { how: "reset", by: first } }]);
});

test("a target that resets whatever it accepts is not taken for an unreachable one", async () => {
  const targetPort = await serveTcp((socket) => socket.resetAndDestroy());
  const { port, recording } = await proxyTo(`http://127.0.0.1:${targetPort}`);
  for (let attempt = 0; attempt < 20; attempt++) await expect(get(port, "/")).rejects.toThrow();
  const reset = { server: { address: "127.0.0.1", port: targetPort }, ending: { how: "reset", by: "server" } };
  expect((await stopAndDecode(recording)).connections).toMatchObject(Array(20).fill(reset));
  expect(recording.status().events).toEqual([]);
});

test("a reset right behind data is still a reset", async () => {
  const targetPort = await serveTcp((socket) =>
    socket.once("data", () => socket.write("last words", () => socket.resetAndDestroy())),
  );
  const { port, recording } = await proxyTo(`tcp://127.0.0.1:${targetPort}`);
  for (let attempt = 0; attempt < 20; attempt++) {
    const client = net.connect(port, "127.0.0.1").on("error", () => {});
    client.write("hello");
    expect(String(await once(client, "data"))).toBe("last words");
    await new Promise((resolve) => client.on("close", resolve));
  }
  const { connections } = await stopAndDecode(recording);
  expect(connections.map(({ ending }) => ending)).toEqual(Array(20).fill({ how: "reset", by: "server" }));
});

test("a reader that stops makes the writer stop, and nothing is lost", async () => {
  const { client, server } = await connectedPair();
  const block = Buffer.alloc(1 << 20);
  const moreThanAnyKernelHolds = 128;
  let blocks = 0;
  for (let flows = true; flows && blocks < moreThanAnyKernelHolds; blocks++) {
    flows = await Promise.race([new Promise((resolve) => client.write(block, () => resolve(true))), sleep(500, false)]);
  }
  expect(blocks).toBeLessThan(moreThanAnyKernelHolds);
  client.end();
  expect((await readToEnd(server)).length).toBe(blocks * block.length);
});

test("stopping the proxy is not blamed on a peer", async () => {
  const { client, server, recording } = await connectedPair("http");
  client.write("GET / HTTP/1.1\r\n\r\n");
  await once(server, "data");
  expect(await stopAndDecode(recording)).toMatchObject({ faults: [], connections: [{ ending: null }] });
  await eventually(() => expect(client.resume().readableEnded).toBe(true));
});
