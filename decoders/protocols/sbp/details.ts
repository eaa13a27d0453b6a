import { decode, type DecodeOptions } from "cborg";
import { u8 } from "../../data/bytes";
import { parseJson } from "../../data/json";
import { LIMITS } from "../../limits";

const DATE_TEXT = 0;
const DATE_SECONDS = 1;

const CBOR: DecodeOptions = {
  useMaps: true,
  tags: {
    [DATE_TEXT]: (content) => content(),
    [DATE_SECONDS]: (content) => new Date(Number(content()) * 1000).toISOString(),
  },
};

export function startsCborMap(bytes: Buffer, at: number): boolean {
  return u8(bytes, at) >= 0xa0 && u8(bytes, at) <= 0xbf;
}

/** An Error frame's details, as JSON. */
export function detailsOf(bytes: Buffer): unknown {
  if (bytes.length === 0) return null;
  const value = startsCborMap(bytes, 0) ? parseCbor(bytes) : parseJson(bytes);
  return value === undefined ? { hex: bytes.toString("hex") } : value;
}

function parseCbor(bytes: Buffer): unknown {
  try {
    return asJson(decode(bytes, CBOR), 0);
  } catch {
    return undefined;
  }
}

function asJson(value: unknown, depth: number): unknown {
  if (depth > LIMITS.jsonDepth) return "…";
  if (value instanceof Uint8Array) return { hex: Buffer.from(value).toString("hex") };
  if (Array.isArray(value)) return value.map((item) => asJson(item, depth + 1));
  if (value instanceof Map) {
    return Object.fromEntries([...value].map(([key, member]) => [String(key), asJson(member, depth + 1)]));
  }
  const lacksJsonForm = typeof value === "bigint" || (typeof value === "number" && !Number.isFinite(value));
  return lacksJsonForm ? String(value) : (value ?? null);
}
