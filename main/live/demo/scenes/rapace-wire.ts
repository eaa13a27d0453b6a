// As much of Rapace's encoding as the demo's peers use.
export const FLAG = { data: 0x1, control: 0x2, end: 0x4, error: 0x10, response: 0x200 };
export const DESCRIPTOR_BYTES = 64;

interface Descriptor {
  readonly id: number;
  readonly channel: number;
  readonly method: number;
  readonly flags: number;
}

export function frame({ id, channel, method, flags }: Descriptor, ...payload: Buffer[]): Buffer {
  const bytes = Buffer.concat([Buffer.alloc(DESCRIPTOR_BYTES), ...payload]);
  bytes.writeUInt32LE(id, 0);
  bytes.writeUInt32LE(channel, 8);
  bytes.writeUInt32LE(method, 12);
  bytes.writeUInt32LE(bytes.length - DESCRIPTOR_BYTES, 28);
  bytes.writeUInt32LE(flags, 32);
  // No deadline.
  return bytes.fill(0xff, 40, 48);
}

export function descriptorOf(bytes: Buffer): Descriptor {
  const at = (offset: number) => bytes.readUInt32LE(offset);
  return { id: at(0), channel: at(8), method: at(12), flags: at(32) };
}

/** Postcard: numbers as varints, and text and bytes led by their length. An option or a variant is led by a number. */
export function encode(...fields: (number | string | Buffer)[]): Buffer {
  return Buffer.concat(
    fields.flatMap((field) => {
      if (typeof field === "number") return [varint(field)];
      const bytes = Buffer.from(field);
      return [varint(bytes.length), bytes];
    }),
  );
}

function varint(value: number): Buffer {
  return value < 0x80 ? Buffer.of(value) : Buffer.concat([Buffer.of((value & 0x7f) | 0x80), varint(value >>> 7)]);
}

/** FNV-1a in 64 bits, folded in half. */
export function methodId(name: string): number {
  let hash = 0xcbf29ce484222325n;
  for (const byte of Buffer.from(name)) hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  return Number((hash >> 32n) ^ (hash & 0xffffffffn));
}

export function hello(role: "initiator" | "acceptor", methods: readonly string[]): Buffer {
  const version = 0x10000;
  const features = [0, 0x3];
  const limits = [1 << 20, 256, 64];
  return frame(
    { id: 1, channel: 0, method: 0, flags: FLAG.control },
    encode(version, role === "initiator" ? 0 : 1, ...features, ...limits, methods.length),
    ...methods.flatMap((name) => [encode(methodId(name)), Buffer.alloc(32), encode(1, name)]),
    encode(0),
  );
}

export function goAwayOverloaded(id: number, lastChannel: number, message: string): Buffer {
  return frame({ id, channel: 0, method: 7, flags: FLAG.control }, encode(2, lastChannel, message, 0));
}

export interface Status {
  readonly code: number;
  readonly message: string;
  readonly details?: Buffer;
}

export function response(request: Descriptor, outcome: Status | string): Buffer {
  const flags = FLAG.data | FLAG.end | FLAG.response;
  if (typeof outcome === "string") return frame({ ...request, flags }, encode(0, "", "", 0, 1, encode(outcome)));
  const { code, message, details = "" } = outcome;
  return frame({ ...request, flags: flags | FLAG.error }, encode(code, message, details, 0, 0));
}

export function rateLimited(perSecond: number, retryAfterMs: number): Buffer {
  return encode(1, retryAfterMs, 0, 0, 1, 1, perSecond);
}

export function fieldViolation(field: string, description: string): Buffer {
  return encode(0, 0, 0, 1, 2, field, description);
}
