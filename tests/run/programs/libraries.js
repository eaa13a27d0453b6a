// Meets one error with each library, one after the other.
import { once } from "node:events";
import * as http from "node:http";
import * as http2 from "node:http2";
import * as https from "node:https";
import { readFileSync } from "node:fs";
import * as net from "node:net";
import * as grpc from "@grpc/grpc-js";
import { WebSocket } from "ws";

const finished = async (request) => once((await once(request, "response"))[0].resume(), "end");

await (await fetch("https://api.test:8443/429")).text();
await finished(http.get("http://localhost:8080/404"));
await finished(https.get("https://localhost:8443/500"));

const session = http2.connect("https://api.test:8443");
await once(session.request({ ":path": "/503" }).resume(), "end");
session.close();

await once(new WebSocket("ws://api.test:8080/"), "close");

const same = (bytes) => bytes;
const client = new grpc.Client("api.test:50051", grpc.credentials.createSsl(readFileSync("cert.pem")), {
  "grpc.service_config_disable_resolution": 1,
});
await new Promise((done) => client.makeUnaryRequest("/shop.Orders/Get", same, same, Buffer.alloc(0), done));
client.close();

const raw = net.connect(8080, "other.test");
raw.write("GET /410 HTTP/1.0\r\nHost: other.test\r\n\r\n");
await once(raw.resume(), "close");
