// TCP segments as plain objects, so that tests can cut, shuffle and spoil them, and then write them as a capture.
import { isIPv4 } from "node:net";

export const [FIN, SYN, RST, PSH, ACK] = [1, 2, 4, 8, 16];
export const RAW_IP = 101;
export const NO_BYTES = Buffer.alloc(0);

function addressBytes(text) {
  if (isIPv4(text)) return Buffer.from(text.split(".").map(Number));
  const [before, after = []] = text.split("::").map((part) => part.split(":").filter(Boolean));
  const groups = [...before, ...Array(8 - before.length - after.length).fill("0"), ...after];
  return Buffer.from(groups.map((group) => group.padStart(4, "0")).join(""), "hex");
}

export function tcpBytes({ source, destination, seq, ack, flags, payload }) {
  const header = Buffer.alloc(20);
  header.writeUInt16BE(source.port, 0);
  header.writeUInt16BE(destination.port, 2);
  header.writeUInt32BE(seq >>> 0, 4);
  header.writeUInt32BE(ack >>> 0, 8);
  header.writeUInt16BE(0x5000 | flags, 12);
  header.writeUInt16BE(0xffff, 14);
  return Buffer.concat([header, payload]);
}

export function ipBytes({ source, destination }, body, protocol = 6) {
  const addresses = Buffer.concat([addressBytes(source.address), addressBytes(destination.address)]);
  const isV4 = addresses.length === 8;
  const fixed = Buffer.from(
    isV4 ? [0x45, 0, 0, 0, 0, 0, 0, 0, 64, protocol, 0, 0] : [0x60, 0, 0, 0, 0, 0, protocol, 64],
  );
  fixed.writeUInt16BE(body.length + (isV4 ? 20 : 0), isV4 ? 2 : 4);
  return Buffer.concat([fixed, addresses, body]);
}

export function frameOf(segment) {
  return { micros: segment.micros, bytes: ipBytes(segment, tcpBytes(segment)) };
}

export function pcapHeader(linkType = RAW_IP) {
  const header = Buffer.from("d4c3b2a10200040000000000000000000000040000000000", "hex");
  header.writeUInt32LE(linkType, 20);
  return header;
}

export function pcapRecord({ micros, bytes, wireLength = bytes.length }) {
  const header = Buffer.allocUnsafe(16);
  header.writeUInt32LE(Math.floor(micros / 1e6), 0);
  header.writeUInt32LE(micros % 1e6, 4);
  header.writeUInt32LE(bytes.length, 8);
  header.writeUInt32LE(wireLength, 12);
  return Buffer.concat([header, bytes]);
}

export function pcapOfFrames(frames, linkType) {
  return Buffer.concat([pcapHeader(linkType), ...frames.map(pcapRecord)]);
}

export function pcapOf(segments) {
  return pcapOfFrames(segments.map(frameOf));
}

/** The part of a segment from `start` up to `end`. Only the last part keeps a FIN. */
export function slice(segment, start, end = segment.payload.length) {
  const flags = end < segment.payload.length ? segment.flags & ~FIN : segment.flags;
  return { ...segment, seq: segment.seq + start, flags, payload: segment.payload.subarray(start, end) };
}

export function cutEvery(segment, size) {
  if (segment.payload.length <= size) return [segment];
  const starts = Array.from({ length: Math.ceil(segment.payload.length / size) }, (_, index) => index * size);
  return starts.map((start) => slice(segment, start, start + size));
}
