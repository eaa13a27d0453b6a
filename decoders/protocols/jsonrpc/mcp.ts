import type { AnsweredExchange, HttpExchange, HttpRequest } from "../../api";
import { asObject, type JsonObject } from "../../data/json";
import { RecentMap } from "../../data/recent-map";
import type { Side } from "../../model";
import { isJsonRpc, keyOf } from "./members";

const KEPT_ADDRESSES = 1024;
const MAX_ADDRESS_LENGTH = 800;
const SESSION_HEADER = "mcp-session-id";
const USUAL_PATH = /\/mcp\/?$/;

export const SESSION_GONE = {
  meaning:
    "The MCP server does not know the request's Mcp-Session-Id: the session has ended, the server has restarted, or the request reached another instance.",
  advice:
    "Start a new session, with an initialize request that has no session id. Behind a load balancer, route by that header or run the server without sessions.",
};

/** What ties the requests and streams of one MCP session together, on whichever connections they travel. */
export class McpSessions {
  /** Addresses that an `endpoint` event gave. In the older transport, each is a session. */
  readonly #announced = new RecentMap<string, true>(KEPT_ADDRESSES);
  readonly #streams = new WeakMap<HttpExchange, string>();
  /** Addresses that were sent `initialize`. */
  readonly #endpoints = new RecentMap<string, true>(KEPT_ADDRESSES);

  announce(stream: HttpExchange, url: string): void {
    const base = `http://host${stream.request?.path.startsWith("/") ? stream.request.path : "/"}`;
    try {
      const { pathname, search } = new URL(url, base);
      const address = addressOf(stream, pathname + search);
      this.#announced.set(address, true);
      this.#streams.set(stream, address);
    } catch {
      // It is some other application's event of that name.
    }
  }

  initialised(request: HttpRequest, exchange: HttpExchange): void {
    this.#endpoints.set(addressOf(exchange, request.path), true);
  }

  /** Whether the answers to this request's calls will come on a stream that is already open. */
  isAnnounced(request: HttpRequest, exchange: HttpExchange): boolean {
    return !this.#announced.isEmpty && !!this.#announced.get(addressOf(exchange, request.target));
  }

  /** The same for a call and for its answer; `null` for a message with no id. Each side has its own ids. */
  callKey(exchange: HttpExchange, caller: Side, member: JsonObject): string | null {
    const id = keyOf(member);
    return id && `jsonrpc ${this.#sessionOf(exchange)} ${caller} ${id}`;
  }

  /** A server need not offer a stream of its own, nor let a session be ended, and says so with a 405. */
  declinesOption(exchange: AnsweredExchange): boolean {
    const { request, response } = exchange;
    if (!request) return false;
    const { method, headers, path } = request;
    const isOptional =
      method === "DELETE" || (method === "GET" && headers.get("accept")?.includes("text/event-stream"));
    if (!isOptional) return false;
    if (headers.hasFamily("mcp-") || USUAL_PATH.test(path) || this.#endpoints.get(addressOf(exchange, path)))
      return true;
    return method === "GET" && isJsonRpc(asObject(response.body.json) ?? {});
  }

  #sessionOf(exchange: HttpExchange): string {
    const { request } = exchange;
    return this.#streams.get(exchange) ?? addressOf(exchange, sessionIdOf(exchange) ?? request?.target ?? "");
  }
}

export function sessionIdOf({ request, response }: HttpExchange): string | null {
  return request?.headers.get(SESSION_HEADER) ?? response?.headers.get(SESSION_HEADER) ?? null;
}

function addressOf({ call }: HttpExchange, target: string): string {
  return `${call?.host} ${target.replace(/^https?:\/\/[^/]*/, "").slice(0, MAX_ADDRESS_LENGTH)}`;
}
