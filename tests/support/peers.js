import { on, once } from "node:events";
import * as http from "node:http";
import * as net from "node:net";
import { buffer } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { WebSocket, WebSocketServer } from "ws";

/** Runs a server on loopback for one test, and gives its port. */
export async function serve(server, host = "127.0.0.1", port = 0) {
  const sockets = [];
  server.on("connection", (socket) => sockets.push(socket.on("error", () => {})));
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  await once(server.listen(port, host), "listening");
  return server.address().port;
}

export const serveTcp = (onSocket) => serve(net.createServer({ allowHalfOpen: true }, onSocket));

/** Answers with the status that the path ends in: 404 for /status/404. */
export function answerWithStatus(request, response) {
  response.writeHead(Number(/\d{3}$/.exec(request.url) ?? 200)).end(`${request.headers.host} ${request.url}`);
}

export const serveStatuses = () => serve(http.createServer(answerWithStatus));

/** A port that was free a moment ago. */
export async function closedPort() {
  const server = net.createServer();
  const port = await serve(server);
  await once(server.close(), "close");
  return port;
}

export async function connect(port) {
  const socket = net.connect({ port, host: "127.0.0.1", allowHalfOpen: true, noDelay: true });
  onTestFinished(() => socket.destroy());
  await once(socket, "connect");
  return socket;
}

/** Everything up to the other side's half-close. Unlike iterating, this leaves the socket open for writing. */
export async function readToEnd(socket) {
  const chunks = [];
  await once(
    socket.on("data", (chunk) => chunks.push(chunk)),
    "end",
  );
  return Buffer.concat(chunks);
}

export async function get(port, path, options = {}) {
  const [response] = await once(http.get({ host: "127.0.0.1", port, path, agent: false, ...options }), "response");
  return { status: response.statusCode, headers: response.headers, body: String(await buffer(response)) };
}

/** A FlowLayer server that rejects every command. */
export function serveRejections(server = http.createServer()) {
  new WebSocketServer({ server }).on("connection", (socket) => {
    socket.send(JSON.stringify({ type: "event", name: "hello", payload: { server: "flowlayer" } }));
    socket.send(JSON.stringify({ type: "event", name: "snapshot", payload: { services: [] } }));
    socket.on("message", (text) => {
      const error = { code: "unknown_service", message: "no such service" };
      socket.send(JSON.stringify({ type: "ack", id: JSON.parse(text).id, payload: { accepted: false, error } }));
    });
  });
  return serve(server);
}

/** Sends that server commands, one after the other, with the ids "0", "1" and so on. Each waits for `pace`. */
export async function sendCommands(port, count, pace = () => {}) {
  const socket = new WebSocket(`ws://127.0.0.1:${port}/ws`).on("error", () => {});
  onTestFinished(() => socket.terminate());
  let sent = 0;
  for await (const [text] of on(socket, "message")) {
    if (JSON.parse(text).name === "hello") continue;
    if (sent === count) break;
    await pace(sent);
    socket.send(JSON.stringify({ type: "command", id: String(sent++), name: "stop_service", payload: {} }));
  }
  return socket;
}

export const commandIds = (count) => Array.from({ length: count }, (_, id) => String(id));
