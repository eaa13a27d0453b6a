// Kinds of made-up traffic. Each opens a connection on a script, and gives a function that plays one exchange on it.
import { madeUpTls } from "../tests/support/made-up-tls.js";
import { dtp, http, rapace, sbp, websocket } from "../tests/support/wire.js";
import { eventStreams, http2OverTls, listing } from "./api-traffic.mjs";

const JSON_TYPE = { "Content-Type": "application/json" };
const DOWNLOAD_BYTES = 2_000_000;

function flowLayer(send, random) {
  send("server", { type: "event", name: "hello", payload: { protocol_version: 1, server: "flowlayer" } });
  send("server", { type: "event", name: "snapshot", payload: { services: listing(random) } });
  return (number, fails) => {
    const id = `cmd-${number}`;
    const command = fails ? { name: "start_service", payload: { service: `api-${number}` } } : { name: "get_snapshot" };
    send("client", { type: "command", id, ...command });
    const error = { code: "unknown_service", message: `no service api-${number}` };
    send("server", { type: "ack", id, payload: fails ? { accepted: false, error } : { accepted: true } });
    if (!fails) send("server", { type: "result", id, payload: { ok: true, data: { services: listing(random) } } });
  };
}

function rdcp(send, random) {
  const common = { protocol: "rdcp/1.0", timestamp: "2026-01-01T00:00:00.000Z" };
  return (_, fails) => {
    send("client", http.request("GET /rdcp/v1/status", { "User-Agent": "bench/1.0", Accept: "application/json" }));
    const error = { code: "RDCP_INTERNAL_ERROR", message: "status failed", ...common };
    send(
      "server",
      http.response(fails ? 500 : 200, JSON_TYPE, fails ? { error } : { ...common, categories: listing(random) }),
    );
  };
}

export const TRAFFIC = {
  sbp(script, random) {
    script.upgrade().binary("client", sbp.handshake()).binary("server", sbp.handshake());
    return (number, fails) => {
      const outcome = fails ? { t: "E", code: 1101, message: "Method not found" } : { result: listing(random) };
      script.binary("client", sbp.request(number + 2, "services.list", { page: number }));
      script.binary("server", sbp.reply(number + 2, outcome));
    };
  },

  dtp: (script, random) => (number, fails) => {
    const relatedFrameId = `fragment-${number}`;
    script.client(dtp.prefixed(dtp.frame("data", relatedFrameId, { services: listing(random) })));
    const ack = () => dtp.frame("control", `ack-${number}`, { controlType: "ack", relatedFrameId });
    script.server(dtp.prefixed(fails ? dtp.notification(3001, { relatedFrameId }) : ack()));
  },

  flowlayer(script, random) {
    script.upgrade();
    return flowLayer((from, message) => script.text(from, message), random);
  },

  rapace: (script, random) => (number, fails) => {
    const channel = 2 * number + 1;
    script.client(rapace.withVarint(rapace.request(channel, `page ${number}`)));
    const result = fails
      ? rapace.failure(channel, 5, "no such page")
      : rapace.success(channel, { services: listing(random) });
    script.server(rapace.withVarint(result));
  },

  rdcp: (script, random) => rdcp((from, bytes) => script.send(from, bytes), random),

  deflate(script, random) {
    script.upgrade({ "Sec-WebSocket-Extensions": "permessage-deflate" });
    const deflate = { client: websocket.deflater(), server: websocket.deflater() };
    const send = (from, message) =>
      script.send(from, websocket.frame(from, "text", deflate[from](message), { compressed: true }));
    return flowLayer(send, random);
  },

  tls(script, random, keyLog) {
    const tls = madeUpTls(`connection ${keyLog.length}`);
    keyLog.push(tls.keyLog);
    script.client(tls.clientHello).server(tls.serverFlight).client(tls.clientFinished);
    return rdcp((from, bytes) => script.send(from, tls.data(from, bytes)), random);
  },

  http2: http2OverTls,

  events: eventStreams,

  /** Large downloads, among which one small request in fifty fails. */
  bulk(script, random) {
    const download = random.bytes(DOWNLOAD_BYTES / 100);
    const file = http.response(200, { "Content-Type": "video/mp4" }, Buffer.alloc(DOWNLOAD_BYTES, download));
    return (number, fails) => {
      script.client(http.request(`GET /files/${number}`));
      script.server(fails ? http.response(404, {}, "No such file") : number % 50 ? http.response(304) : file);
    };
  },
};
