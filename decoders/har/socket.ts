import { OPCODE } from "../carriers/websocket/frame";
import { asObject, asString, asText, parseObject, type JsonObject } from "../data/json";
import type { Side } from "../model";
import { amountOf, instantOf } from "./values";

const NO_STATUS = 1005;
const DROPPED = 1006;
const SENDERS = new Map<unknown, Side>([["send", "client"], ["receive", "server"]]); // prettier-ignore

export interface HarSocketMessage {
  readonly from: Side;
  readonly timeMs: number | null;
  readonly opcode: number;
  readonly bytes: Buffer;
}

/** What a HAR file records of a WebSocket. */
export interface HarSocket {
  /** `null` where the exporter saves none. */
  readonly messages: HarSocketMessage[] | null;
  /** How many more it lists, in a form that cannot be read. */
  readonly unreadable: number;
  readonly failure: string | null;
}

/** `lines` is Playwright's side file, which has a message on each line. */
export function readSocket({ _webSocketMessages, _webSocketClose }: JsonObject, lines: Buffer | null): HarSocket {
  const listed: unknown = _webSocketMessages ?? lines?.toString().split("\n").filter(Boolean).map(parseLine);
  const records = Array.isArray(listed) ? listed.map((record) => asObject(record) ?? {}) : null;
  const errors = records?.filter(({ type }) => type === "error") ?? [];
  const messages = records?.flatMap((record) => messageOf(record) ?? []) ?? null;
  const close = asObject(_webSocketClose);
  const isDropped = _webSocketClose === "aborted" || amountOf(close?.code) === DROPPED;
  return {
    messages: close && !isDropped ? [...(messages ?? []), closeOf(close)] : messages,
    unreadable: (records?.length ?? 0) - errors.length - (messages?.length ?? 0),
    failure: errors.length > 0 || isDropped ? (asText(errors[0]?.data) ?? "no Close frame") : null,
  };
}

function parseLine(line: string): JsonObject | null {
  return parseObject(Buffer.from(line));
}

function messageOf({ type, time, opcode: written, data }: JsonObject): HarSocketMessage | null {
  const from = SENDERS.get(type);
  if (!from || typeof data !== "string") return null;
  const opcode = amountOf(written) ?? OPCODE.text;
  const bytes = Buffer.from(data, opcode === OPCODE.text ? "utf8" : "base64");
  return { from, timeMs: instantOf(time), opcode, bytes };
}

/** HTTP Toolkit does not say who closed. */
function closeOf({ code: written, reason, timestamp, time }: JsonObject): HarSocketMessage {
  const code = amountOf(written) ?? NO_STATUS;
  const payload = code === NO_STATUS ? [] : [Buffer.of(code >> 8, code), Buffer.from(asString(reason) ?? "")];
  return { from: "server", timeMs: instantOf(timestamp ?? time), opcode: OPCODE.close, bytes: Buffer.concat(payload) };
}

/** Chrome gives a refused upgrade no response, but names the status in its error. */
export function refusingStatus(failure: string): number | null {
  if (failure.includes("HTTP Authentication failed")) return 401;
  return amountOf(/(?:response(?: code)?|^[A-Za-z' -]*): ([2-5]\d\d)$/.exec(failure)?.[1]);
}
