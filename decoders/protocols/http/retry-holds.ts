import { formatEndpoint, millisOf, type Connection } from "../../model";
import type { Exchange, AnsweredExchange } from "./exchange";
import type { HttpRequest } from "./messages";

/** Timers fire a little early, and that is no offence. */
const GRACE_MS = 50;
/** The least time that a refusal is given to reach a client on another connection. */
const TRANSIT_MS = 100;
const MAX_HOLDS = 50_000;

interface Hold {
  readonly startMs: number;
  readonly transitMs: number;
  /** The HTTP/1 connections that carried one of its refusals. */
  readonly connections: Set<number>;
  endMs: number;
}

/** The waits that servers have asked for, by client, route and caller, across connections. */
export class RetryHolds {
  readonly #holds = new Map<string, Hold>();
  #latestEndMs = 0;

  /** How long before the end of a wait a request began, if its sender must have known of that wait. */
  earlyBy({ link, beganMs }: Exchange, request: HttpRequest, inTurn: boolean): number | null {
    if (beganMs >= this.#latestEndMs) return null;
    const { connection } = link.session;
    const hold = this.#holds.get(keyOf(connection, request));
    if (!hold || hold.endMs - beganMs <= GRACE_MS || request.isGrpc) return null;
    const known = (inTurn && hold.connections.has(connection.id)) || beganMs - hold.startMs >= hold.transitMs;
    return known ? hold.endMs - beganMs : null;
  }

  answered(exchange: AnsweredExchange): void {
    const { request, response, link, beganMs } = exchange;
    const waitMs = exchange.rateLimit?.retryAfterMs ?? 0;
    const nowMs = millisOf(response.at);
    if (!request || (waitMs <= 0 && nowMs >= this.#latestEndMs)) return;
    const { connection } = link.session;
    const key = keyOf(connection, request);
    const known = this.#holds.get(key);
    const running = known && known.endMs > nowMs ? known : null;
    if (waitMs > 0) {
      const hold = running ?? this.#begin(key, connection, nowMs);
      hold.endMs = nowMs + waitMs;
      if (exchange.stream === null) hold.connections.add(connection.id);
      this.#latestEndMs = Math.max(this.#latestEndMs, hold.endMs);
    } else if (running && response.status >= 200 && response.status < 300 && !exchange.failed) {
      if (beganMs > running.startMs) this.#holds.delete(key);
    }
  }

  #begin(key: string, connection: Connection, startMs: number): Hold {
    if (this.#holds.size >= MAX_HOLDS) this.#prune(startMs);
    const transitMs = Math.max(TRANSIT_MS, connection.handshakeMs ?? 0);
    const hold = { startMs, transitMs, connections: new Set<number>(), endMs: startMs };
    this.#holds.set(key, hold);
    return hold;
  }

  /** Drops those that are over, and then the oldest, down to half. */
  #prune(nowMs: number): void {
    for (const [key, hold] of this.#holds) if (hold.endMs <= nowMs) this.#holds.delete(key);
    for (const key of this.#holds.keys()) if (this.#holds.size > MAX_HOLDS / 2) this.#holds.delete(key);
  }
}

function keyOf({ client, server }: Connection, request: HttpRequest): string {
  const route = [request.host?.toLowerCase(), request.method, request.path];
  return [client.address, formatEndpoint(server), ...route, ...request.caller.flat()].join("\n");
}
