import { asAmount, asObject, asString, asText, type JsonObject } from "../data/json";
import type { Endpoint, Header, Side } from "../model";
import { parseRfc3339 } from "../session/rate-limit";

const URL_PARTS = /^([a-z]+):\/\/(?:[^/?#@]*@)?(\[[^\]]*\]|[^/?#:]*)(?::(\d{1,5}))?([^#]*)/i;
const DEFAULT_PORTS = new Map([["http", 80], ["ws", 80], ["https", 443], ["wss", 443]]); // prettier-ignore

export interface HarMessage {
  /** As the bytes that were sent, one to a character. */
  readonly headers: Header[];
  /** `null` where the browser left it out. */
  readonly body: Buffer | null;
}

export interface HarSocketMessage {
  readonly from: Side;
  readonly timeMs: number;
  readonly opcode: number;
  readonly bytes: Buffer;
}

/** An entry of a HAR file, with each browser's habits evened out. */
export interface HarEntry {
  readonly startMs: number;
  readonly endMs: number;
  readonly server: Endpoint;
  readonly overHttp2: boolean;
  readonly request: HarMessage & { readonly method: string; readonly target: string };
  /** `null` where none came. */
  readonly response: (HarMessage & { readonly status: number; readonly statusText: string }) | null;
  /** The browser's own word for why, such as `net::ERR_CONNECTION_REFUSED`. */
  readonly failure: string | null;
  readonly socketMessages: HarSocketMessage[] | null;
}

/** `null` for what never went over the network, such as a `data:` URL. */
export function readEntry(json: JsonObject): HarEntry | null {
  const request = asObject(json.request) ?? {};
  const response = asObject(json.response) ?? {};
  const [, scheme = "", host = "", port, target = ""] = URL_PARTS.exec(asString(request.url) ?? "") ?? [];
  const defaultPort = DEFAULT_PORTS.get(scheme.toLowerCase());
  if (defaultPort === undefined) return null;
  const startMs = parseRfc3339(asString(json.startedDateTime) ?? "") ?? 0;
  const status = asAmount(response.status) ?? 0;
  const postData = asObject(request.postData) ?? {};
  const content = asObject(response.content) ?? {};
  const messages: unknown = json._webSocketMessages;
  return {
    startMs,
    endMs: startMs + (asAmount(json.time) ?? 0),
    server: {
      address: (asText(json.serverIPAddress) ?? host).replace(/^\[|\]$/g, ""),
      port: Number(port ?? defaultPort),
    },
    overHttp2: /^(h2|http\/2)/i.test(asString(response.httpVersion) ?? ""),
    request: {
      method: asBytes(asText(request.method) ?? "GET"),
      target: asBytes(target.startsWith("/") ? target : `/${target}`),
      headers: headersOf(request, { host: port ? `${host}:${port}` : host, "content-type": postData.mimeType }),
      body: bodyOf({ text: postData.text ?? "", size: request.bodySize ?? 0 }, 0),
    },
    response:
      status < 100
        ? null
        : {
            status,
            statusText: asBytes(asString(response.statusText) ?? ""),
            headers: headersOf(response, { "content-type": content.mimeType }),
            body: bodyOf(content, response.bodySize),
          },
    failure: asText(response._error) ?? asText(response._failureText) ?? socketFailureIn(messages),
    socketMessages: Array.isArray(messages)
      ? messages.flatMap((message) => socketMessageOf(message, startMs) ?? [])
      : null,
  };
}

function asBytes(text: string): string {
  return /[^\0-\x7f]/.test(text) ? Buffer.from(text).toString("latin1") : text;
}

/** `implied` are added where the list lacks them. Firefox joins repeated headers with line breaks. */
function headersOf({ headers }: JsonObject, implied: JsonObject): Header[] {
  const listed = (Array.isArray(headers) ? headers : []).flatMap((header): Header[] => {
    const { name, value } = asObject(header) ?? {};
    if (typeof name !== "string" || typeof value !== "string") return [];
    return value.split("\n").map((line) => [asBytes(name), asBytes(line)]);
  });
  const names = new Set(listed.map(([name]) => name.toLowerCase().replace(":authority", "host")));
  const missing = Object.entries(implied).filter(
    ([name, value]) => !names.has(name) && asText(value) && !String(value).includes("x-unknown"),
  );
  return [...listed, ...missing.map(([name, value]): Header => [name, asBytes(String(value))])];
}

function bodyOf({ text, encoding, size }: JsonObject, sizeOnWire: unknown): Buffer | null {
  const expected = Math.max(asAmount(size) ?? 0, text === undefined ? (asAmount(sizeOnWire) ?? 0) : 0);
  if (typeof text !== "string" || text === "")
    return expected === 0 && (size === 0 || text === "") ? Buffer.alloc(0) : null;
  const bytes = Buffer.from(text, encoding === "base64" ? "base64" : "utf8");
  // Firefox cuts long bodies. Sizes also differ for other reasons, so only JSON that stops short counts.
  return expected > bytes.length && /^\s*[[{]/.test(text) && !/[\]}]$/.test(text.trimEnd()) ? null : bytes;
}

function socketFailureIn(messages: unknown): string | null {
  const failure: unknown = Array.isArray(messages)
    ? messages.find((message) => asObject(message)?.type === "error")
    : null;
  return asText(asObject(failure)?.data);
}

function socketMessageOf(json: unknown, startMs: number): HarSocketMessage | null {
  const { type, time, opcode = 1, data } = asObject(json) ?? {};
  if ((type !== "send" && type !== "receive") || typeof data !== "string" || typeof opcode !== "number") return null;
  const seconds = asAmount(time);
  return {
    from: type === "send" ? "client" : "server",
    // Chrome gives seconds, and some other tools milliseconds.
    timeMs: seconds === null ? startMs : seconds > 1e11 ? seconds : seconds * 1000,
    opcode,
    bytes: Buffer.from(data, opcode === 1 ? "utf8" : "base64"),
  };
}
