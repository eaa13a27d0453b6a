import { appendFileSync, closeSync, openSync, readFileSync, writeFileSync, writeSync } from "node:fs";
import { seeded } from "../tests/support/random.js";
import { START_MICROS, Script, clientNumber } from "../tests/support/script.js";
import { frameOf, pcapHeader, pcapRecord } from "../tests/support/segments.js";
import { dtp } from "../tests/support/wire.js";
import { writeHar } from "./har.mjs";
import { TRAFFIC } from "./traffic.mjs";

const CONCURRENT = 50;
const MICROS_A_STEP = 20;

export const KINDS = [...Object.keys(TRAFFIC), "har"];
/** The core protocols that need no key. */
export const CORE = ["sbp", "flowlayer", "rapace", "rdcp"];

/** Writes a pcap file through a buffer. Give `emit` to the scripts. */
export function captureWriter(path) {
  const file = openSync(path, "w");
  let waiting = [pcapHeader()];
  const flush = () => {
    writeSync(file, Buffer.concat(waiting));
    waiting = [];
  };
  const writer = {
    bytes: 0,
    packets: 0,
    emit(segment) {
      const record = pcapRecord(frameOf(segment));
      writer.bytes += record.length;
      writer.packets++;
      if (waiting.push(record) >= 4096) flush();
    },
    close() {
      flush();
      closeSync(file);
    },
  };
  return writer;
}

/**
 * Writes interleaved connections of some kinds of traffic until the file has `megabytes` or `errors`, with one failure
 * in `failEvery` exchanges. Gives what it wrote, and the arguments that `wirefault report` needs to read it.
 */
export function writeCapture(path, { kinds, megabytes = Infinity, errors = Infinity, failEvery = 50 }) {
  const random = seeded(1);
  const writer = captureWriter(path);
  const clock = { micros: START_MICROS, step: MICROS_A_STEP };
  const keyLog = [];
  const written = { errors: 0, connections: 0 };

  function open() {
    const client = clientNumber(written.connections++);
    const script = new Script({
      emit: writer.emit,
      clock,
      client,
      server: { address: "192.0.2.1", port: 80 },
      seq: random.below(2 ** 32),
    });
    return {
      script,
      play: TRAFFIC[random.pick(kinds)](script, random, keyLog),
      exchanges: 0,
      length: 50 + random.below(400),
    };
  }

  const connections = Array.from({ length: CONCURRENT }, open);
  while (writer.bytes < megabytes * 1e6 && written.errors < errors) {
    const slot = random.below(CONCURRENT);
    const connection = connections[slot];
    const fails = random.below(failEvery) === 0;
    connection.play(++connection.exchanges, fails);
    if (fails) written.errors++;
    if (connection.exchanges < connection.length) continue;
    connection.script.close();
    connections[slot] = open();
  }
  writer.close();

  const keyLogPath = keyLog.length > 0 ? `${path}.keys` : null;
  if (keyLogPath) writeFileSync(keyLogPath, keyLog.join(""));
  const args = [
    ...(kinds.includes("dtp") ? ["--dtp-key", dtp.KEY] : []),
    ...(keyLogPath ? ["--keylog", keyLogPath] : []),
  ];
  return { ...written, path, bytes: writer.bytes, packets: writer.packets, keyLogPath, args };
}

/** Writes one of `KINDS`. */
export function writeKind(path, kind, megabytes = 100) {
  return kind === "har" ? writeHar(path, { megabytes }) : writeCapture(path, { kinds: [kind], megabytes });
}

/** Makes a capture `times` as long, far faster than it could be written: each copy is later, and has its own server. */
export function repeatCapture(capture, times) {
  const records = readFileSync(capture.path).subarray(pcapHeader().length);
  const laterBy = Math.ceil((capture.packets * MICROS_A_STEP) / 1e6) + 1;
  for (let copy = 1; copy < times; copy++) {
    for (let at = 0; at < records.length; at += 16 + records.readUInt32LE(at + 8)) {
      records.writeUInt32LE(records.readUInt32LE(at) + laterBy, at);
      const source = at + 16 + 12;
      records[(records[source] === 192 ? source : source + 4) + 3]++;
    }
    appendFileSync(capture.path, records);
  }
  return { ...capture, bytes: capture.bytes * times, errors: capture.errors * times };
}
