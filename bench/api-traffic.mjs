// Made-up traffic of a web application and its APIs, with the headers that a browser and a gateway really send.
import { gzipSync } from "node:zlib";
import hpack from "hpack.js";
import { madeUpTls } from "../tests/support/made-up-tls.js";
import { bytesOf, http, http2 } from "../tests/support/wire.js";

export const HOSTS = ["api", "auth", "search", "pay", "media"].map((name) => `${name}.shop.test`);
const ROUTES = [
  "GET /v1/orders/#",
  "GET /v1/users/#/cart",
  "POST /v1/orders",
  "GET /v1/products?page=#",
  "PUT /v1/carts/#",
];
const FAILURES = [
  [404, "not_found"],
  [402, "card_declined"],
  [500, "internal"],
];
const PAGE = "https://www.shop.test";
const SMALLEST_COMPRESSED = 1024;
const RECORD_BYTES = 16_000;
const FRAME = { data: 0, headers: 1, settings: 4 };
const FLAG = { endStream: 1, endHeaders: 4 };

/** Mostly short, and now and then a few kilobytes. */
export function listing({ below }) {
  const length = 1 + below(below(8) ? 8 : 90);
  return Array.from({ length }, (_, index) => ({ name: `service-${index}`, status: "ready", pid: below(30_000) }));
}

/** Gives a function that makes one user's next exchange with a host. */
export function apiUser(host, random) {
  const token = (length) => random.bytes(length).toString("base64url");
  const own = { authorization: `Bearer ${token(120)}`, cookie: `session=${token(24)}; theme=dark` };
  return (fails) => {
    const [method, path] = random.pick(ROUTES).replace("#", random.below(100_000)).split(" ");
    const [status, code] = fails ? random.pick(FAILURES) : [200];
    const sent = method === "GET" ? undefined : JSON.stringify({ sku: random.below(1000), count: 1, currency: "EUR" });
    const content = fails
      ? { error: { code, message: "The request failed." } }
      : { id: token(9), items: listing(random) };
    const body = JSON.stringify(content);
    const requestHeaders = {
      ":method": method,
      ":authority": host,
      ":scheme": "https",
      ":path": path,
      ...own,
      ...(sent && { "content-type": "application/json", "content-length": sent.length }),
      "user-agent":
        "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36",
      accept: "application/json",
      origin: PAGE,
      "sec-fetch-site": "same-site",
      "sec-fetch-mode": "cors",
      "sec-fetch-dest": "empty",
      referer: `${PAGE}/`,
      "accept-encoding": "gzip, deflate, br, zstd",
      "accept-language": "en-US,en;q=0.9",
    };
    const responseHeaders = {
      date: "Thu, 01 Jan 2026 00:00:00 GMT",
      "content-type": "application/json; charset=utf-8",
      ...(body.length >= SMALLEST_COMPRESSED && { "content-encoding": "gzip" }),
      "cache-control": "no-store",
      "access-control-allow-origin": PAGE,
      "strict-transport-security": "max-age=31536000",
      vary: "Origin, Accept-Encoding",
      "x-request-id": random.bytes(16).toString("hex"),
    };
    return { method, path, status, requestHeaders, sent, responseHeaders, body };
  };
}

export const listOf = (headers) => Object.entries(headers).map(([name, value]) => ({ name, value: String(value) }));

export function http2OverTls(script, random, keyLog) {
  const host = random.pick(HOSTS);
  const tls = madeUpTls(`connection ${keyLog.length}`, { serverName: host });
  keyLog.push(tls.keyLog);
  const compressor = () => hpack.compressor.create({ table: { size: 4096 } });
  const compressors = { client: compressor(), server: compressor() };

  function send(from, ...frames) {
    const bytes = bytesOf(...frames);
    for (let at = 0; at < bytes.length; at += RECORD_BYTES)
      script.send(from, tls.data(from, bytes.subarray(at, at + RECORD_BYTES)));
  }
  function message(from, stream, headers, body) {
    compressors[from].write(listOf(headers));
    const head = http2.frame(
      FRAME.headers,
      FLAG.endHeaders | (body ? 0 : FLAG.endStream),
      stream,
      compressors[from].read(),
    );
    send(from, head, body ? http2.frame(FRAME.data, FLAG.endStream, stream, body) : []);
  }

  script.client(tls.clientHello).server(tls.serverFlight).client(tls.clientFinished);
  send("client", http2.PREFACE, http2.frame(FRAME.settings, 0, 0));
  send("server", http2.frame(FRAME.settings, 0, 0));
  const next = apiUser(host, random);
  return (number, fails) => {
    const { status, requestHeaders, sent, responseHeaders, body } = next(fails);
    message("client", 2 * number - 1, requestHeaders, sent);
    const encoded = responseHeaders["content-encoding"] ? gzipSync(body) : body;
    message("server", 2 * number - 1, { ":status": status, ...responseHeaders }, encoded);
  };
}

/** A model API, which streams each answer a word at a time. */
export function eventStreams(script, random) {
  const chunk = (text) => script.server(`${text.length.toString(16)}\r\n${text}\r\n`);
  const event = (data) => chunk(`data: ${JSON.stringify(data)}\n\n`);
  return (number, fails) => {
    const question = { model: "large", stream: true, messages: [{ role: "user", content: `Question ${number}` }] };
    const headers = { Host: "models.test", "Content-Type": "application/json", Accept: "text/event-stream" };
    script.client(http.request("POST /v1/chat/completions", headers, question));
    script.server(http.response(200, { "Content-Type": "text/event-stream", "Transfer-Encoding": "chunked" }));
    const common = {
      id: `chat-${random.below(1e9)}`,
      object: "chat.completion.chunk",
      created: 1767225600,
      model: "large",
    };
    for (let left = 10 + random.below(60); left > 0; left--) {
      const delta = { content: random.pick([" the", " answer", " is", " that", " it", " depends", "."]) };
      event({ ...common, choices: [{ index: 0, delta, logprobs: null, finish_reason: null }] });
    }
    if (fails) event({ error: { type: "server_error", message: "The server had an error." } });
    else chunk("data: [DONE]\n\n");
    chunk("");
  };
}
