import type { SocketMessage } from "../../api";
import { asObject, asText, quote, type JsonObject } from "../../data/json";
import { JsonPicker } from "../../data/json-picker";

const COMMANDS = [
  "get_snapshot",
  "get_logs",
  "start_service",
  "stop_service",
  "restart_service",
  "start_all",
  "stop_all",
];
/** The codes that other protocols of the same shape are unlikely to have. */
const TELLING_CODES = new Set<unknown>(["unknown_command", "unknown_service", "service_busy"]);
const NO_PAYLOAD: JsonObject = {};

const MESSAGE = new JsonPicker();
const TYPE = MESSAGE.member("type", ["command", "ack", "result", "event", "error"]);
const ID = MESSAGE.member("id");
const NAME = MESSAGE.member("name", [...COMMANDS, "log", "service_status"]);
const PAYLOAD = MESSAGE.member("payload");
const ACCEPTED = PAYLOAD.member("accepted");
const OK = PAYLOAD.member("ok");

/** A member that is empty or not a string counts as absent. */
export interface Envelope {
  readonly type: string | null;
  readonly id: string | null;
  readonly name: string | null;
  /** Set for an ack or a result that says neither yes nor no. */
  readonly isUnclear: boolean;
  /** Left empty in a message from the server that reports no failure. */
  readonly payload: JsonObject;
}

/** `likelyId` only saves time. */
export function envelopeOf({ from, source, start, end }: SocketMessage, likelyId: string | null): Envelope | null {
  if (!MESSAGE.read(source, start, end)) return null;
  const type = TYPE.text(source) || null;
  const outcome = type === "ack" ? ACCEPTED.value(source) : type === "result" ? OK.value(source) : type !== "error";
  return {
    type,
    id: ID.text(source, likelyId) || null,
    name: NAME.text(source) || null,
    isUnclear: typeof outcome !== "boolean",
    payload: from === "client" || outcome === false ? (asObject(PAYLOAD.value(source)) ?? NO_PAYLOAD) : NO_PAYLOAD,
  };
}

function payloadOf({ json }: SocketMessage): JsonObject {
  return asObject(asObject(json)?.payload) ?? NO_PAYLOAD;
}

/** What is wrong with its form, if anything. */
export function flawOf(envelope: Envelope | null): string | null {
  if (!envelope) return "The message is not a JSON object.";
  const { type, id, name } = envelope;
  if (type === null) return "The message has no type.";
  if (!needsId(type) && type !== "event" && type !== "error") return `The type is ${quote(type)}.`;
  if (id === null && needsId(type)) return `The ${type} has no id.`;
  return name === null && (type === "command" || type === "event") ? `The ${type} has no name.` : null;
}

export function needsId(type: string | null): boolean {
  return type === "command" || type === "ack" || type === "result";
}

/** The object that holds the code and the text, if the message is one of the three shapes of failure. */
export function failureIn({ type, payload }: Envelope): JsonObject | null {
  if (type === "error") return payload;
  const failed = (type === "ack" && payload.accepted === false) || (type === "result" && payload.ok === false);
  return failed ? (asObject(payload.error) ?? NO_PAYLOAD) : null;
}

/** Many home-made protocols have the same shape, so only FlowLayer's own words count. */
export function provesFlowLayer(message: SocketMessage): boolean {
  const envelope = envelopeOf(message, null);
  if (!envelope) return false;
  const { type, id, name } = envelope;
  if (message.from === "client") return type === "command" && id !== null && COMMANDS.includes(name ?? "");
  if (type === "error") return envelope.payload.code === "missing_name";
  if (type === "ack") return id !== null && TELLING_CODES.has(failureIn(envelope)?.code);
  if (type !== "event" || (name !== "hello" && name !== "service_status" && name !== "log")) return false;
  const payload = payloadOf(message);
  if (name === "hello") return payload.server === "flowlayer";
  if (typeof payload.service !== "string") return false;
  if (name === "service_status") return typeof payload.status === "string" && typeof payload.timestamp === "string";
  return typeof payload.seq === "number" && (payload.stream === "stdout" || payload.stream === "stderr");
}

export function summarise(envelope: Envelope | null, message: SocketMessage): string {
  if (!envelope) return "Not a JSON object";
  const { type, name } = envelope;
  const payload = payloadOf(message);
  const failure = failureIn(envelope);
  const outcome =
    type === "ack" ? (failure ? "rejected" : "accepted") : type === "result" && (failure ? "failed" : "ok");
  const about = [name, asText(payload.service), asText(payload.status), outcome, asText(failure?.code)];
  return [type ?? "No type", ...about].filter(Boolean).join(" ");
}
