// The servers that watched programs talk to. They run in a network namespace, so their ports can be fixed.
import { readFileSync } from "node:fs";
import * as http from "node:http";
import * as http2 from "node:http2";
import * as net from "node:net";
import * as grpc from "@grpc/grpc-js";
import { WebSocketServer } from "ws";

const identity = { key: readFileSync("key.pem"), cert: readFileSync("cert.pem"), allowHTTP1: true };
const PAGE = `<link rel="icon" href="data:,"><script type="module">
  for (const url of ["/404", "https://api.test:8443/503", "http://missing.test/"]) await fetch(url).catch(() => {});
  new WebSocket("ws://localhost:8080/");
</script>`;

/** Answers with the status that the path begins with, and says what it was sent. */
function answer(request, response) {
  if (request.url === "/never") return;
  if (request.url === "/page") return response.writeHead(200, { "Content-Type": "text/html" }).end(PAGE);
  const leaked = Object.keys(request.headers).filter((name) => name.startsWith("proxy-"));
  let bytes = 0;
  request.on("data", (chunk) => (bytes += chunk.length));
  request.on("end", () => {
    response.writeHead(Number(/^\/(\d{3})/.exec(request.url)?.[1] ?? 200), { "Access-Control-Allow-Origin": "*" });
    response.end(`${request.socket.localPort} ${request.httpVersion} ${request.url} ${bytes}${leaked}\n`);
  });
}

const plain = http.createServer(answer);
new WebSocketServer({ server: plain }).on("connection", (socket) => socket.on("error", () => {}).close(1011, "broken"));

/** A proxy of the user's own. It wants a login, answers plain requests itself, and tunnels only to port 8443. */
const isLoggedIn = (request) => request.headers["proxy-authorization"] === `Basic ${btoa("me:p@ss")}`;
const upstream = http.createServer((request, response) =>
  response.writeHead(isLoggedIn(request) ? 418 : 407).end(request.url),
);
upstream.on("connect", (request, client) => {
  client.on("error", () => {});
  if (!isLoggedIn(request) || !request.url.endsWith(":8443"))
    return client.end("HTTP/1.1 403 No\r\nContent-Length: 0\r\n\r\n");
  client.write("HTTP/1.1 200 OK\r\n\r\n");
  client.pipe(net.connect(8443, "127.0.0.1").on("error", () => {})).pipe(client);
});

const same = (bytes) => bytes;
const calls = new grpc.Server();
calls.register("/shop.Orders/Get", (_, done) => done({ code: grpc.status.NOT_FOUND }), same, same, "unary");
const credentials = grpc.ServerCredentials.createSsl(null, [{ private_key: identity.key, cert_chain: identity.cert }]);

const listeners = {
  8080: plain,
  8081: http.createServer(answer),
  8443: http2.createSecureServer(identity, answer),
  8444: http2.createSecureServer({ ...identity, ca: identity.cert, requestCert: true }, answer),
  3128: upstream,
  // Speaks first, and resets whoever answers.
  7000: net.createServer((socket) =>
    socket
      .on("data", () => socket.resetAndDestroy())
      .on("error", () => {})
      .write(`${socket.remotePort}\n`),
  ),
};
await Promise.all([
  ...Object.entries(listeners).map(([port, server]) => new Promise((done) => server.listen(port, "127.0.0.1", done))),
  new Promise((done) => calls.bindAsync("127.0.0.1:50051", credentials, done)),
]);
console.log("listening");
process.stdin.resume().on("end", () => process.exit());
