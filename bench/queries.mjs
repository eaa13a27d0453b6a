// Times the engine's answers to the window on a capture of many errors.
// Usage: node --expose-gc bench/queries.mjs [ERRORS] [ROUTES]
import assert from "node:assert/strict";
import { closeSync, mkdtempSync, openSync, rmSync, writeSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { monitorEventLoopDelay } from "node:perf_hooks";
import { setTimeout as sleep } from "node:timers/promises";
import { buildSync } from "esbuild";

const ERRORS = Number(process.argv[2] ?? 100_000);
const ROUTES = Number(process.argv[3] ?? 400);
const ERRORS_PER_CONNECTION = 500;
const STATUSES = [400, 404, 409, 429, 500, 502, 503];
const PAGE = { offset: 0, limit: 100 };
const ALL = { filter: "", range: null };
const BY_TIME = { by: "time", descending: false };

function bundleEngine(outfile) {
  const contents = 'export * from "../decoders"; export * from "../main/inspector";';
  buildSync({ stdin: { contents, resolveDir: import.meta.dirname }, bundle: true, platform: "node", outfile });
  return createRequire(import.meta.url)(outfile);
}

/** Every message and nearly every latency differs, which is the worst case for sorting. */
function writeCapture(path, { LINKTYPE_RAW, pcapng, TcpScript }) {
  const file = openSync(path, "w");
  let blocks = [pcapng.sectionHeader(), pcapng.interfaceBlock(LINKTYPE_RAW)];
  let micros = 0;
  const emit = (bytes) => {
    const time = { seconds: 1_800_000_000 + Math.floor(micros / 1e6), nanos: (micros % 1e6) * 1000 };
    blocks.push(pcapng.packetBlock(0, { ...time, bytes, start: 0, end: bytes.length, wireLength: bytes.length }));
  };
  for (let first = 0, port = 10_000; first < ERRORS; first += ERRORS_PER_CONNECTION, port++) {
    const script = new TcpScript({ address: "10.0.0.1", port }, { address: `10.0.1.${port % 3}`, port: 80 }, emit);
    script.open();
    for (let i = first; i < Math.min(ERRORS, first + ERRORS_PER_CONNECTION); i++) {
      const scattered = (i * 7919) % 1_000_003;
      const body = JSON.stringify({ message: `Order ${scattered} was not accepted` });
      const head = `HTTP/1.1 ${STATUSES[i % STATUSES.length]} No\r\nContent-Type: application/json`;
      script.send("client", Buffer.from(`GET /shops/${scattered % ROUTES}?order=${i} HTTP/1.1\r\nHost: shop\r\n\r\n`));
      micros += scattered % 90_000;
      script.send("server", Buffer.from(`${head}\r\nContent-Length: ${body.length}\r\n\r\n${body}`));
    }
    script.finish("client");
    script.finish("server");
    writeSync(file, Buffer.concat(blocks));
    blocks = [];
  }
  closeSync(file);
}

function print(label, figure, unit = "ms") {
  console.log(`${label.padEnd(44)}${figure.toFixed(1).padStart(9)} ${unit}`);
}

async function time(label, query) {
  const start = performance.now();
  await query();
  print(label, performance.now() - start);
}

async function read(path, { createInspector }) {
  const start = performance.now();
  const delays = monitorEventLoopDelay();
  let firstRowsMs;
  let inspector;
  delays.enable();
  const state = await new Promise((resolve, reject) => {
    const onState = (state) => {
      if (state.counts.errors > 0) firstRowsMs ??= performance.now() - start;
      if (state.phase !== "reading") resolve(state);
    };
    inspector = createInspector({ onState });
    inspector.open([path]).catch(reject);
  });
  assert.equal(state.counts.errors, ERRORS);
  print("first rows", firstRowsMs);
  print("whole file", performance.now() - start);
  // The window asks for these as soon as it has rows.
  await time("first page and overview", () =>
    Promise.all([inspector.errors(ALL, BY_TIME, PAGE), inspector.overview(ALL)]),
  );
  // As long as a person takes to reach for a column.
  await sleep(2000);
  print("longest stall meanwhile", delays.max / 1e6);
  return inspector;
}

async function ask(inspector) {
  for (const filter of ["code:5* -request:/shops/1", "latency:>50", "accepted", "nowhere", "server:10.0.1.2"]) {
    await time(`filter ${filter}`, () => inspector.errors({ filter, range: null }, BY_TIME, PAGE));
    await time("  its overview", () => inspector.overview({ filter, range: null }));
  }
  for (const by of ["protocol", "code", "request", "latency", "client", "message"]) {
    await time(`sort by ${by}`, () => inspector.errors(ALL, { by, descending: true }, PAGE));
  }
  await time("another page", () => inspector.errors(ALL, BY_TIME, { offset: ERRORS >> 1, limit: 100 }));
  await time("groups", () => inspector.groups(ALL, { by: "count", descending: true }, PAGE));
  await time("completion", () => inspector.completeFilter("request:sho", 11));
  await time("one error", () => inspector.error(ERRORS >> 1));
  await time("its exchange, read again from the file", () => inspector.exchange(ERRORS >> 1));
  globalThis.gc?.();
  print("heap", process.memoryUsage().heapUsed / 2 ** 20, "MiB");
}

const folder = mkdtempSync(join(tmpdir(), "wirefault-bench-"));
try {
  const [engine, capture] = [bundleEngine(join(folder, "engine.cjs")), join(folder, "errors.pcapng")];
  writeCapture(capture, engine);
  await ask(await read(capture, engine));
} finally {
  rmSync(folder, { recursive: true });
}
