import { u16be, u8 } from "../../data/bytes";
import { field } from "../../data/fields";
import type { Field } from "../../model";
import { NEED_MORE, NO_FRAME } from "../../stream/splitter";
import { HANDSHAKE, versionName, type ClientHello } from "./handshake";

// Old Java and OpenSSL clients offer TLS in a hello of SSL 2.0's form (RFC 5246, E.2).

const AT = { type: 2, version: 3, suitesLength: 5, sessionLength: 7, challengeLength: 9, suites: 11 } as const;
const RANDOM_BYTES = 32;

export function startsSsl2Hello(bytes: Buffer, at: number): boolean {
  return u8(bytes, at) >= 0x80 && bytes[at + AT.type] === HANDSHAKE.clientHello && bytes[at + AT.version] === 3;
}

export function ssl2HelloSize(bytes: Buffer, at: number): number {
  if (at + AT.suites > bytes.length) return NEED_MORE;
  const size = 2 + (u16be(bytes, at) & 0x7fff);
  const suites = u16be(bytes, at + AT.suitesLength);
  const challenge = u16be(bytes, at + AT.challengeLength);
  const addsUp = size === AT.suites + suites + u16be(bytes, at + AT.sessionLength) + challenge;
  return addsUp && suites % 3 === 0 && challenge >= 16 && challenge <= RANDOM_BYTES ? size : NO_FRAME;
}

/** Its challenge, with zeros before it, is the client's random. */
export function parseSsl2Hello(record: Buffer): ClientHello {
  const challenge = record.subarray(-u16be(record, AT.challengeLength));
  const random = Buffer.concat([Buffer.alloc(RANDOM_BYTES - challenge.length), challenge]);
  return { random, serverName: null, offersEarlyData: false };
}

export function dissectSsl2Hello(record: Buffer): Field[] {
  const length = u16be(record, AT.challengeLength);
  return [
    field("version", AT.version, 2, versionName(u16be(record, AT.version))),
    field("challenge", record.length - length, length, record.subarray(-length).toString("hex")),
  ];
}
