import { u16le, u32le, u8 } from "../../data/bytes";
import { contentFields, field } from "../../data/fields";
import { parseObject, type JsonObject } from "../../data/json";
import type { Field } from "../../model";

export const ID_END = 18;
const HAS_TIMESTAMP = 0x01;
const KINDS = ["Control", "Message", "Ack", "Error"] as const;
const OPS = ["handshake", "ping", "pong", "close"] as const;

/** `data` is the offset at which a Message's data, or an Error's details, begin. */
export type Frame =
  | { readonly kind: "malformed"; readonly flaw: string }
  | { readonly kind: "handshake"; readonly hello: JsonObject }
  | { readonly kind: "ping" | "pong" | "close" | "reserved" | "ack" }
  | { readonly kind: "message"; readonly subject: string; readonly data: number }
  | { readonly kind: "error"; readonly code: number; readonly text: Buffer; readonly data: number };

export function frameIdOf(bytes: Buffer): string {
  return bytes.toString("hex", 2, ID_END);
}

function bodyOffset(bytes: Buffer): number {
  return u8(bytes, 1) & HAS_TIMESTAMP ? ID_END + 8 : ID_END;
}

function malformed(flaw: string): Frame {
  return { kind: "malformed", flaw };
}

export function parseFrame(bytes: Buffer): Frame {
  const body = bodyOffset(bytes);
  if (bytes.length < body) return malformed("The frame is shorter than its header.");
  if (u8(bytes, 1) & ~HAS_TIMESTAMP) return malformed("A reserved flag is set.");
  switch (KINDS[u8(bytes, 0)]) {
    case "Control":
      return parseControl(bytes, body);
    case "Message": {
      const data = body + 4 + u32le(bytes, body);
      if (data > bytes.length) return malformed("The Message is too short for its subject.");
      return { kind: "message", subject: bytes.toString("utf8", body + 4, data), data };
    }
    case "Ack":
      return bytes.length - body === 16 ? { kind: "ack" } : malformed("The Ack's body is not 16 bytes.");
    case "Error": {
      const data = body + 6 + u32le(bytes, body + 2);
      if (data > bytes.length) return malformed("The Error is too short for its code and text.");
      return { kind: "error", code: u16le(bytes, body), text: bytes.subarray(body + 6, data), data };
    }
    default:
      return malformed(`There is no frame of kind ${u8(bytes, 0)}.`);
  }
}

function parseControl(bytes: Buffer, body: number): Frame {
  if (bytes.length === body) return malformed("The Control frame has no op.");
  const op = OPS[u8(bytes, body)] ?? "reserved";
  if ((op === "ping" || op === "pong") && bytes.length > body + 1) return malformed(`The ${op} has data.`);
  if (op !== "handshake") return { kind: op };
  const hello = parseObject(bytes.subarray(body + 1));
  if (hello && [hello.protocol, hello.version, hello.peerId].every((value) => typeof value === "string")) {
    return { kind: op, hello };
  }
  return malformed("The Handshake is not a JSON object with the strings protocol, version and peerId.");
}

export function dissectFrame(bytes: Buffer): Field[] {
  const body = bodyOffset(bytes);
  if (bytes.length < body) return contentFields("bytes", bytes);
  const header = [
    field("kind", 0, 1, KINDS[u8(bytes, 0)] ?? u8(bytes, 0)),
    field("flags", 1, 1, u8(bytes, 1)),
    field("frame id", 2, 16, frameIdOf(bytes)),
    ...(body > ID_END ? [field("timestamp", ID_END, 8, String(bytes.readBigInt64LE(ID_END)))] : []),
  ];
  return [...header, ...dissectBody(bytes, body, parseFrame(bytes))];
}

function dissectBody(bytes: Buffer, body: number, frame: Frame): Field[] {
  switch (frame.kind) {
    case "malformed":
      return contentFields("body", bytes, body);
    case "ack":
      return [field("acknowledges", body, 16, bytes.toString("hex", body))];
    case "message":
      return [field("subject", body, frame.data - body, frame.subject), ...contentFields("data", bytes, frame.data)];
    case "error":
      return [
        field("code", body, 2, frame.code),
        field("text", body + 2, frame.data - body - 2, frame.text.toString()),
        ...contentFields("details", bytes, frame.data),
      ];
    default:
      return [field("op", body, 1, frame.kind), ...contentFields("data", bytes, body + 1)];
  }
}
