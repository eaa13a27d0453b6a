import { hex, u16be, u8 } from "../../data/bytes";
import { field } from "../../data/fields";
import type { Field } from "../../model";

export const HANDSHAKE = {
  clientHello: 1,
  serverHello: 2,
  endOfEarlyData: 5,
  encryptedExtensions: 8,
  finished: 20,
  keyUpdate: 24,
} as const;
export const HANDSHAKE_HEADER = 4;
export const TLS_1_3 = 0x0304;

const EXTENSION = { serverName: 0, earlyData: 42, supportedVersions: 43 } as const;
/** The fixed random by which a ServerHello says that it is a HelloRetryRequest. */
const RETRY_RANDOM = "cf21ad74e59a6111be1d8c021e65b891c2a211167abb8c5e079e09e2c8a8339c";
const RANDOM = HANDSHAKE_HEADER + 2;
const SESSION_ID = RANDOM + 32;

export interface ClientHello {
  readonly random: Buffer;
  readonly serverName: string | null;
  readonly offersEarlyData: boolean;
}

export interface ServerHello {
  readonly random: Buffer;
  readonly version: number;
  readonly suite: number;
  readonly asksForRetry: boolean;
}

// Each of these takes a whole handshake message, header included.

export function parseClientHello(message: Buffer): ClientHello {
  const suites = SESSION_ID + 1 + u8(message, SESSION_ID);
  const compression = suites + 2 + u16be(message, suites);
  const extensions = extensionsAt(message, compression + 1 + u8(message, compression));
  const name = extensions.get(EXTENSION.serverName);
  return {
    random: randomOf(message),
    serverName: name?.toString("latin1", 5, 5 + Math.min(255, u16be(name, 3))) || null,
    offersEarlyData: extensions.has(EXTENSION.earlyData),
  };
}

export function parseServerHello(message: Buffer): ServerHello {
  const suite = SESSION_ID + 1 + u8(message, SESSION_ID);
  const chosen = extensionsAt(message, suite + 3).get(EXTENSION.supportedVersions);
  const random = randomOf(message);
  return {
    random,
    version: chosen ? u16be(chosen, 0) : u16be(message, HANDSHAKE_HEADER),
    suite: u16be(message, suite),
    asksForRetry: random.toString("hex") === RETRY_RANDOM,
  };
}

export function acceptsEarlyData(encryptedExtensions: Buffer): boolean {
  return extensionsAt(encryptedExtensions, HANDSHAKE_HEADER).has(EXTENSION.earlyData);
}

export function versionName(version: number): string {
  return version > 0x0300 && version <= TLS_1_3 ? `TLS 1.${version - 0x0301}` : `version ${hex(version, 4)}`;
}

export function dissectHello(message: Buffer): Field[] {
  const random = field("random", RANDOM, 32, randomOf(message).toString("hex"));
  if (message[0] === HANDSHAKE.clientHello) {
    const { serverName } = parseClientHello(message);
    const at = serverName === null ? -1 : message.indexOf(serverName, SESSION_ID, "latin1");
    return serverName === null || at < 0 ? [random] : [random, field("server name", at, serverName.length, serverName)];
  }
  const { version, suite } = parseServerHello(message);
  const suiteAt = SESSION_ID + 1 + u8(message, SESSION_ID);
  return [
    field("version", HANDSHAKE_HEADER, 2, versionName(version)),
    random,
    field("cipher suite", suiteAt, 2, hex(suite, 4)),
  ];
}

function randomOf(message: Buffer): Buffer {
  return Buffer.from(message.subarray(RANDOM, SESSION_ID));
}

function extensionsAt(message: Buffer, start: number): Map<number, Buffer> {
  const extensions = new Map<number, Buffer>();
  for (let at = start + 2; at + 4 <= message.length; at += 4 + u16be(message, at + 2)) {
    extensions.set(u16be(message, at), message.subarray(at + 4, at + 4 + u16be(message, at + 2)));
  }
  return extensions;
}
