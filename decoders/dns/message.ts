import { u16be, u32be, u8 } from "../data/bytes";
import { Address } from "../network/address";

export const DNS_PORT = 53;
export const HEADER_BYTES = 12;
export const MAX_NAME_BYTES = 255;
export const TYPE = { A: 1, CNAME: 5, AAAA: 28, OPT: 41, HTTPS: 65 } as const;

const MAX_LABEL_BYTES = 63;
const POINTER = 0xc0;
/** Internet, Chaos and “any”. */
const CLASSES = new Set([1, 3, 255]);
const LAST_OPCODE = 6;
const EXTENDED_ERROR_OPTION = 15;
/** NS, CNAME, SOA and PTR, whose data begins with a name. */
const NAMING_TYPES = new Set([2, TYPE.CNAME, 6, 12]);

export interface Question {
  /** With no final dot, but for the root itself. */
  readonly name: string;
  readonly type: number;
  readonly offset: number;
  readonly length: number;
}

export interface ResourceRecord extends Question {
  readonly section: "answer" | "authority" | "additional";
  /** The address or name that it gives, for the types that give one. */
  readonly value: string | null;
}

export interface DnsMessage {
  readonly id: number;
  readonly isResponse: boolean;
  /** With the upper bits that EDNS adds. */
  readonly rcode: number;
  readonly question: Question | null;
  /** As many as are there whole. */
  readonly records: readonly ResourceRecord[];
  /** The resolver's own reason, by RFC 8914. */
  readonly extendedError: { readonly code: number; readonly text: string } | null;
}

/** Where DNS is `unexpected`, only a plain query or its response counts, since other bytes must not pass for one. */
export function isDns(bytes: Buffer, at: number, end: number, where: "expected" | "unexpected"): boolean {
  if (end - at < HEADER_BYTES) return false;
  const isResponse = u8(bytes, at + 2) >= 0x80;
  const opcode = (u8(bytes, at + 2) >> 3) & 15;
  const questions = u16be(bytes, at + 4);
  if (questions > 1 || opcode > (where === "expected" ? LAST_OPCODE : 0)) return false;
  if (questions === 0) {
    // A server that cannot parse a query, or will not, sends its header back alone.
    const isBareError = end - at === HEADER_BYTES && (u8(bytes, at + 3) & 15) !== 0 && u32be(bytes, at + 6) === 0;
    return isResponse && (where === "expected" || isBareError);
  }
  let label = at + HEADER_BYTES;
  while (label < end && u8(bytes, label) > 0 && u8(bytes, label) <= MAX_LABEL_BYTES) label += 1 + u8(bytes, label);
  if (label + 5 > end || u8(bytes, label) !== 0 || label - at - HEADER_BYTES >= MAX_NAME_BYTES) return false;
  if (where === "expected") return true;
  return (
    CLASSES.has(u16be(bytes, label + 3)) && u16be(bytes, label + 1) > 0 && (isResponse || u16be(bytes, at + 6) === 0)
  );
}

/** The bytes hold at least a header. */
export function parseMessage(bytes: Buffer): DnsMessage {
  let rcode = u8(bytes, 3) & 15;
  let extendedError: DnsMessage["extendedError"] = null;
  const question = u16be(bytes, 4) === 1 ? readQuestion(bytes, HEADER_BYTES) : null;
  const records: ResourceRecord[] = [];
  const answers = u16be(bytes, 6);
  const authorities = answers + u16be(bytes, 8);
  for (let at = HEADER_BYTES + (question?.length ?? 0); records.length < authorities + u16be(bytes, 10);) {
    const head = readQuestion(bytes, at);
    if (!head) break;
    const data = at + head.length + 6;
    const end = data + u16be(bytes, data - 2);
    if (end > bytes.length) break;
    if (head.type === TYPE.OPT) {
      rcode |= u8(bytes, data - 6) << 4;
      extendedError = findExtendedError(bytes.subarray(data, end));
    }
    const section = records.length < answers ? "answer" : records.length < authorities ? "authority" : "additional";
    records.push({ ...head, length: end - at, section, value: readValue(bytes, head.type, data, end) });
    at = end;
  }
  return { id: u16be(bytes, 0), isResponse: u8(bytes, 2) >= 0x80, rcode, question, records, extendedError };
}

/** A record begins in the same way. */
function readQuestion(bytes: Buffer, offset: number): Question | null {
  const read = readName(bytes, offset);
  if (!read || read.end + 4 > bytes.length) return null;
  return { name: read.name, type: u16be(bytes, read.end), offset, length: read.end + 4 - offset };
}

function readName(bytes: Buffer, start: number): { name: string; end: number } | null {
  const labels: string[] = [];
  let end: number | null = null;
  // A pointer counts as a byte, so that a loop of them ends.
  for (let at = start, size = 0; at < bytes.length && size <= 2 * MAX_NAME_BYTES; size++) {
    const length = u8(bytes, at);
    if (length === 0) return { name: labels.join(".") || ".", end: end ?? at + 1 };
    if (length >= POINTER) {
      end ??= at + 2;
      at = u16be(bytes, at) & 0x3fff;
    } else if (length <= MAX_LABEL_BYTES) {
      labels.push(bytes.toString("latin1", at + 1, at + 1 + length).replace(/[^!-~]|[.\\]/g, escaped));
      at += 1 + length;
      size += length;
    } else {
      break;
    }
  }
  return null;
}

/** As zone files and dig write it. */
function escaped(character: string): string {
  return `\\${String(character.charCodeAt(0)).padStart(3, "0")}`;
}

function readValue(bytes: Buffer, type: number, start: number, end: number): string | null {
  if (NAMING_TYPES.has(type)) return readName(bytes, start)?.name ?? null;
  const isAddress = (type === TYPE.A && end - start === 4) || (type === TYPE.AAAA && end - start === 16);
  return isAddress ? new Address().read(bytes.subarray(start, end)).toString() : null;
}

function findExtendedError(options: Buffer): DnsMessage["extendedError"] {
  for (let at = 0; at + 6 <= options.length; at += 4 + u16be(options, at + 2)) {
    if (u16be(options, at) !== EXTENDED_ERROR_OPTION) continue;
    return { code: u16be(options, at + 4), text: options.toString("utf8", at + 6, at + 4 + u16be(options, at + 2)) };
  }
  return null;
}
