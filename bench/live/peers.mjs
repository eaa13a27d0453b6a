// The other processes of the live benchmarks. Usage: peers.mjs server | peers.mjs relay TARGET_PORT
import * as http from "node:http";
import * as net from "node:net";
import { WebSocketServer } from "ws";

/** JSON-RPC over WebSocket and plain HTTP on one port. Whatever names the service "missing" fails. */
function server() {
  const listener = http.createServer({ keepAliveTimeout: 0 }, (request, response) => {
    response.writeHead(request.url.endsWith("missing") ? 404 : 200, { "Content-Length": 2 }).end("{}");
  });
  new WebSocketServer({ server: listener }).on("connection", (socket) => {
    socket.on("error", () => {});
    socket.on("message", (text) => {
      const { id, params } = JSON.parse(text);
      const error = { code: -32602, message: "no such service" };
      socket.send(
        JSON.stringify({ jsonrpc: "2.0", id, ...(params.service === "missing" ? { error } : { result: 1 }) }),
      );
    });
  });
  return listener;
}

/** The least that a proxy in Node can do. */
function relay(targetPort) {
  return net.createServer({ noDelay: true }, (client) => {
    const target = net.connect({ port: Number(targetPort), host: "127.0.0.1", noDelay: true });
    client.on("error", () => {}).pipe(target);
    target.on("error", () => {}).pipe(client);
  });
}

const [role, argument] = process.argv.slice(2);
const listener = { server, relay }[role](argument).listen(0, "127.0.0.1", () => {
  console.error(`listening on 127.0.0.1:${listener.address().port}`);
});
