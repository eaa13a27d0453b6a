import { closeSync, openSync, writeSync } from "node:fs";
import { seeded } from "../tests/support/random.js";
import { START_MICROS } from "../tests/support/script.js";
import { HOSTS, apiUser, listOf } from "./api-traffic.mjs";

const FAIL_EVERY = 50;
const MILLIS_APART = 20;

/** Writes a HAR file as Chrome saves one, and gives what it wrote. */
export function writeHar(path, { megabytes }) {
  const random = seeded(1);
  const users = HOSTS.map((host) => apiUser(host, random));
  const file = openSync(path, "w");
  let bytes = writeSync(
    file,
    '{"log":{"version":"1.2","creator":{"name":"WebInspector","version":"537.36"},"entries":[',
  );
  let errors = 0;
  for (let number = 0; bytes < megabytes * 1e6; number++) {
    const fails = random.below(FAIL_EVERY) === 0;
    if (fails) errors++;
    const entry = entryOf(random.pick(users)(fails), START_MICROS / 1000 + number * MILLIS_APART);
    bytes += writeSync(file, `${number > 0 ? "," : ""}\n${JSON.stringify(entry, null, 2)}`);
  }
  bytes += writeSync(file, "]}}\n");
  closeSync(file);
  return { path, bytes, errors };
}

function entryOf({ method, path, status, requestHeaders, sent, responseHeaders, body }, startMs) {
  const url = new URL(path, `https://${requestHeaders[":authority"]}`);
  const frame = {
    functionName: "load",
    scriptId: "12",
    url: "https://www.shop.test/app.js",
    lineNumber: 1,
    columnNumber: 90,
  };
  const common = { httpVersion: "http/2.0", headersSize: -1 };
  return {
    _initiator: { type: "script", stack: { callFrames: [frame, frame, frame] } },
    _priority: "High",
    _resourceType: "fetch",
    cache: {},
    connection: "443",
    request: {
      method,
      url,
      ...common,
      headers: listOf(requestHeaders),
      queryString: listOf(Object.fromEntries(url.searchParams)),
      cookies: listOf(Object.fromEntries(requestHeaders.cookie.split("; ").map((cookie) => cookie.split("=")))),
      bodySize: sent?.length ?? 0,
      postData: sent && { mimeType: "application/json", text: sent },
    },
    response: {
      status,
      statusText: "",
      ...common,
      headers: listOf(responseHeaders),
      cookies: [],
      content: { size: body.length, mimeType: "application/json", text: body },
      redirectURL: "",
      bodySize: -1,
      _error: null,
    },
    serverIPAddress: "192.0.2.1",
    startedDateTime: new Date(startMs),
    time: 12.5,
    timings: { blocked: 1, dns: -1, ssl: -1, connect: -1, send: 0.2, wait: 10.3, receive: 1 },
  };
}
