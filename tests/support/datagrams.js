// Packets other than TCP segments, for captures that mix them.
import { decode } from "./conversation.js";
import { frameOf, ipBytes, pcapOfFrames } from "./segments.js";
import { bigEndian, bytesOf } from "./wire.js";

export const MACS = Buffer.alloc(12, 2);
export const tunnel = { source: { address: "10.0.0.1" }, destination: { address: "10.0.0.2" } };

export function datagram(source, destination, ...body) {
  const payload = bytesOf(...body);
  const header = [source.port, destination.port, 8 + payload.length, 0].map((word) => bigEndian(word, 2));
  return ipBytes({ source, destination }, bytesOf(...header, payload), 17);
}

export const udp = (port, ...body) =>
  datagram({ ...tunnel.source, port: 40000 }, { ...tunnel.destination, port }, ...body);

export const wifi = (control, flags, ...body) => bytesOf([control, flags, 0, 0], Buffer.alloc(18, 2), [0, 0], ...body);

/** A router's answer to a segment, quoting so many bytes of it. */
export function icmp(segment, type, code, quoted = Infinity) {
  const isV6 = segment.source.address.includes(":");
  const ends = { source: { address: isV6 ? "2001:db8::fe" : "192.0.2.254" }, destination: segment.source };
  const body = bytesOf([type, code], Buffer.alloc(6), (segment.bytes ?? frameOf(segment).bytes).subarray(0, quoted));
  return { micros: segment.micros + 100, bytes: ipBytes(ends, body, isV6 ? 58 : 1) };
}

/** Segments and ready-made frames, in order of time. */
export function mixedCapture(...packets) {
  const frames = packets.flat().map((packet) => (packet.bytes ? packet : frameOf(packet)));
  return pcapOfFrames(frames.sort((a, b) => a.micros - b.micros));
}

export const decodeMixed = (...packets) => decode(mixedCapture(...packets));

const nameBytes = (name) => bytesOf(...name.split(".").map((label) => bytesOf([label.length], label)), [0]);
const TYPES = { A: 1, CNAME: 5, AAAA: 28 };

/** A query, or with `rcode` a response. Each answer is a name, a type, and an address's bytes or another name. */
export function dnsMessage({ id = 7, name, type = "A", rcode, answers = [] }) {
  const head = (owner, kind) => bytesOf(nameBytes(owner), bigEndian(TYPES[kind], 2), [0, 1]);
  const records = answers.map(([owner, kind, value]) => {
    const data = typeof value === "string" ? nameBytes(value) : value;
    return bytesOf(head(owner, kind), [0, 0, 0, 60], bigEndian(data.length, 2), data);
  });
  const flags = rcode === undefined ? [1, 0] : [0x81, 0x80 | rcode];
  return bytesOf(bigEndian(id, 2), flags, [0, 1, 0, answers.length, 0, 0, 0, 0], head(name, type), ...records);
}
