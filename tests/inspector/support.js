import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { TcpScript } from "../../decoders";
import { createInspector } from "../../main/inspector";
import { scratchFolder } from "../support/scratch.js";
import { PCAPNG_HEADER, packetBlock } from "../support/pcapng.js";

export const ALL = { filter: "", range: null };
export const BY_TIME = { by: "time", descending: false };
export const WHOLE = { offset: 0, limit: 10_000 };

/** An inspector, with every state that it pushes. `until` waits for the latest push to pass a test. */
export function startInspector() {
  const states = [];
  let wake = () => {};
  const inspector = createInspector({
    onState(state) {
      states.push(state);
      wake();
    },
  });
  onTestFinished(() => inspector.shutDown());
  async function until(holds) {
    while (!holds(states.at(-1))) await new Promise((resolve) => (wake = resolve));
    return states.at(-1);
  }
  return {
    inspector,
    states,
    until,
    settled: () => until(({ phase }) => phase !== "reading" && phase !== "live"),
    errors: async (filter = "") => (await inspector.errors({ filter, range: null }, BY_TIME, WHOLE)).items,
  };
}

export async function opened(path) {
  const started = startInspector();
  await started.inspector.open([path]);
  return { ...started, state: await started.settled() };
}

/** Writes one connection to a capture. Each step is `[milliseconds, side, bytes]`. */
export function writeConversation(steps) {
  const blocks = [PCAPNG_HEADER];
  let nowMs = 0;
  const script = new TcpScript({ address: "10.0.0.1", port: 50000 }, { address: "10.0.0.2", port: 80 }, (bytes) => {
    blocks.push(packetBlock(bytes, 1_800_000_000_000 + nowMs));
  });
  script.open();
  for (const [ms, from, bytes] of steps) {
    nowMs = ms;
    script.send(from, Buffer.from(bytes));
  }
  const path = join(scratchFolder(), "made.pcapng");
  writeFileSync(path, Buffer.concat(blocks));
  return path;
}

/** The steps of an HTTP exchange that is answered after a millisecond. */
export function exchange(ms, { path = "/", request = "", status = "200 OK", headers = "", body = "" }) {
  return [
    [ms, "client", `GET ${path} HTTP/1.1\r\nHost: example.com\r\n${request}\r\n`],
    [ms + 1, "server", `HTTP/1.1 ${status}\r\n${headers}Content-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`],
  ];
}
