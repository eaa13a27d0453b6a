import { conversation, decode } from "../support/conversation.js";
import { bytesOf } from "../support/wire.js";

/** The decoded requests in a capture. */
export function requestsIn(capture, keys = {}) {
  const messages = [];
  decode(capture, { ...keys, sink: { call() {}, message: (message) => messages.push(message) } });
  return messages.filter(({ call, index }) => call?.messageIndex === index);
}

/** An HTTP/1 request as bytes. An object as `body` is sent as JSON. */
export function http({ method = "POST", target = "/charges", headers = {}, body = "" }) {
  const isJson = typeof body === "object" && !Buffer.isBuffer(body);
  const content = Buffer.from(isJson ? JSON.stringify(body) : body);
  const all = {
    Host: "api.test",
    ...(isJson && { "Content-Type": "application/json" }),
    ...(content.length > 0 && { "Content-Length": content.length }),
    ...headers,
  };
  const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`);
  return bytesOf(Buffer.from(`${method} ${target} HTTP/1.1\r\n${lines.join("")}\r\n`, "latin1"), content);
}

/** Sends each request in turn, and gives them as they are decoded. */
export function decoded(...requests) {
  const script = conversation();
  for (const request of requests) script.client(http(request)).server("HTTP/1.1 204 No Content\r\n\r\n");
  return requestsIn(script.capture());
}

export function multipart(boundary, parts) {
  const pieces = parts.map(([disposition, content]) =>
    bytesOf(`--${boundary}\r\nContent-Disposition: form-data; ${disposition}\r\n\r\n`, content, "\r\n"),
  );
  const headers = { "Content-Type": `multipart/form-data; boundary=${boundary}` };
  return { headers, body: bytesOf(...pieces, `--${boundary}--\r\n`) };
}
