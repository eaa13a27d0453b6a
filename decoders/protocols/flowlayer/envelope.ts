import { asObject, asText, quote, type JsonObject } from "../../core/json";
import { jsonPicker } from "../../core/json-picker";
import type { SocketMessage } from "../websocket/extension";

const COMMANDS = new Set<unknown>([
  "get_snapshot",
  "get_logs",
  "start_service",
  "stop_service",
  "restart_service",
  "start_all",
  "stop_all",
]);
/** The codes that other protocols of the same shape are unlikely to have. */
const TELLING_CODES = new Set<unknown>(["unknown_command", "unknown_service", "service_busy"]);
const NO_PAYLOAD: JsonObject = {};

const HEAD = { type: true, id: true, name: true } as const;
const OUTCOME = { accepted: true, ok: true, error: true, code: true, message: true, failed_services: true } as const;
const EVENT = { server: true, service: true, status: true, timestamp: true, seq: true, stream: true } as const;
const parseFromClient = jsonPicker({ ...HEAD, payload: true });
const parseFromServer = jsonPicker({ ...HEAD, payload: { ...OUTCOME, ...EVENT } });

/** A member that is empty or not a string counts as absent. */
export interface Envelope {
  readonly type: string | null;
  readonly id: string | null;
  readonly name: string | null;
  readonly payload: JsonObject;
}

export function envelopeOf({ from, bytes }: SocketMessage): Envelope | null {
  const json = from === "client" ? parseFromClient(bytes) : parseFromServer(bytes);
  if (!json) return null;
  const payload = asObject(json.payload) ?? NO_PAYLOAD;
  return { type: asText(json.type), id: asText(json.id), name: asText(json.name), payload };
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
  const envelope = envelopeOf(message);
  if (!envelope) return false;
  const { type, id, name, payload } = envelope;
  if (message.from === "client") return type === "command" && id !== null && COMMANDS.has(name);
  if (type === "ack") return id !== null && TELLING_CODES.has(failureIn(envelope)?.code);
  if (type !== "event") return false;
  if (name === "hello") return payload.server === "flowlayer";
  if (typeof payload.service !== "string") return false;
  if (name === "service_status") return typeof payload.status === "string" && typeof payload.timestamp === "string";
  return (
    name === "log" && typeof payload.seq === "number" && (payload.stream === "stdout" || payload.stream === "stderr")
  );
}

export function summarise(envelope: Envelope | null): string {
  if (!envelope) return "Not a JSON object";
  const { type, name, payload } = envelope;
  const failure = failureIn(envelope);
  const outcome =
    type === "ack" ? (failure ? "rejected" : "accepted") : type === "result" && (failure ? "failed" : "ok");
  const about = [name, asText(payload.service), asText(payload.status), outcome, asText(failure?.code)];
  return [type ?? "No type", ...about].filter(Boolean).join(" ");
}
