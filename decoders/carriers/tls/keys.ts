import { createHmac } from "node:crypto";
import type { Aead } from "../../data/ciphers";
import type { Side } from "../../model";

export interface Suite {
  readonly cipher: Aead;
  readonly keyBytes: number;
  readonly hash: "sha256" | "sha384";
}

export interface TrafficKeys {
  readonly key: Buffer;
  readonly iv: Buffer;
}

const AES_128: Suite = { cipher: "aes-128-gcm", keyBytes: 16, hash: "sha256" };
const AES_256: Suite = { cipher: "aes-256-gcm", keyBytes: 32, hash: "sha384" };
const CHACHA: Suite = { cipher: "chacha20-poly1305", keyBytes: 32, hash: "sha256" };

/** Every key exchange comes down to the same logged secret, so suites differ here only by cipher. */
const AES_128_NUMBERS = [
  0x1301, 0x9c, 0x9e, 0xa0, 0xa2, 0xa4, 0xa6, 0xa8, 0xaa, 0xac, 0xc02b, 0xc02d, 0xc02f, 0xc031, 0xd001,
];
const CHACHA_NUMBERS = [0x1303, 0xcca8, 0xcca9, 0xccaa, 0xccab, 0xccac, 0xccad, 0xccae];

export function suiteOf(number: number): Suite | null {
  if (AES_128_NUMBERS.includes(number)) return AES_128;
  // Each AES-256 suite follows its AES-128 twin.
  if (AES_128_NUMBERS.includes(number - 1)) return AES_256;
  return CHACHA_NUMBERS.includes(number) ? CHACHA : null;
}

function hmac({ hash }: Suite, secret: Buffer, ...parts: Buffer[]): Buffer {
  return createHmac(hash, secret).update(Buffer.concat(parts)).digest();
}

/** TLS 1.2's key block (RFC 5246, 6.3), which for these ciphers has no MAC keys. */
export function keysFromMaster(suite: Suite, master: Buffer, randoms: Record<Side, Buffer>, side: Side): TrafficKeys {
  const { keyBytes } = suite;
  const ivBytes = suite === CHACHA ? 12 : 4;
  const seed = Buffer.concat([Buffer.from("key expansion"), randoms.server, randoms.client]);
  let block = Buffer.alloc(0);
  for (
    let chain = hmac(suite, master, seed);
    block.length < 2 * (keyBytes + ivBytes);
    chain = hmac(suite, master, chain)
  ) {
    block = Buffer.concat([block, hmac(suite, master, chain, seed)]);
  }
  const key = side === "client" ? 0 : keyBytes;
  const iv = 2 * keyBytes + (side === "client" ? 0 : ivBytes);
  return { key: block.subarray(key, key + keyBytes), iv: block.subarray(iv, iv + ivBytes) };
}

/** TLS 1.3's HKDF-Expand-Label (RFC 8446, 7.1). Nothing here needs more than one block of it. */
function expandLabel(suite: Suite, secret: Buffer, label: string, length: number): Buffer {
  const name = Buffer.from(`tls13 ${label}`);
  return hmac(suite, secret, Buffer.of(0, length, name.length), name, Buffer.of(0, 1)).subarray(0, length);
}

export function keysFromSecret(suite: Suite, secret: Buffer): TrafficKeys {
  return { key: expandLabel(suite, secret, "key", suite.keyBytes), iv: expandLabel(suite, secret, "iv", 12) };
}

export function updatedSecret(suite: Suite, secret: Buffer): Buffer {
  return expandLabel(suite, secret, "traffic upd", secret.length);
}
