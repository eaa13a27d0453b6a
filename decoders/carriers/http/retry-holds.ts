import { millisOf, type Connection } from "../../model";
import { hostOf } from "../../session/host-names";
import type { AnsweredExchange, HttpExchange } from "./extension";
import type { HttpRequest } from "./messages";

/** Timers fire a little early, and that is no offence. */
const GRACE_MS = 50;
/** The least time that a refusal is given to reach a client on another connection. */
const TRANSIT_MS = 100;
const MAX_HOLDS = 50_000;
const MAX_ANSWERS_AHEAD = 256;

/** A refusal that asked for a wait or, with no wait, a success. */
interface Answer {
  readonly atMs: number;
  readonly beganMs: number;
  readonly waitMs: number;
  readonly transitMs: number;
  /** Set on HTTP/1, where a connection's next request must have seen it. */
  readonly connection: number | null;
}

/** The wait on one client, route and caller. */
class Hold {
  startMs = 0;
  endMs = 0;
  transitMs = 0;
  /** It is over by then, whatever the answers ahead say. */
  latestEndMs = 0;
  /** The HTTP/1 connections that carried one of its refusals. */
  readonly connections = new Set<number | null>();
  /** In order of time. A HAR file lists requests as they began, so an answer can be read before its time has come. */
  readonly #ahead: Answer[] = [];

  add(answer: Answer): void {
    this.advanceTo(answer.beganMs);
    this.#ahead.splice(this.#ahead.findLastIndex(({ atMs }) => atMs <= answer.atMs) + 1, 0, answer);
    this.latestEndMs = Math.max(this.latestEndMs, answer.atMs + answer.waitMs);
    if (this.#ahead.length > MAX_ANSWERS_AHEAD) this.#apply(this.#ahead.shift()!);
  }

  advanceTo(timeMs: number): void {
    while (this.#ahead[0] && this.#ahead[0].atMs <= timeMs) this.#apply(this.#ahead.shift()!);
  }

  #apply({ atMs, beganMs, waitMs, transitMs, connection }: Answer): void {
    if (waitMs <= 0) {
      if (beganMs > this.startMs) this.endMs = 0;
      return;
    }
    if (this.endMs <= atMs) {
      [this.startMs, this.transitMs] = [atMs, transitMs];
      this.connections.clear();
    }
    this.endMs = atMs + waitMs;
    this.connections.add(connection);
  }
}

/** The waits that servers have asked for, across connections. */
export class RetryHolds {
  readonly #holds = new Map<string, Hold>();
  #latestEndMs = 0;

  /** How long before the end of a wait a request began, if its sender must have known of that wait. */
  earlyBy({ link, beganMs }: HttpExchange, request: HttpRequest, inTurn: boolean): number | null {
    if (beganMs >= this.#latestEndMs) return null;
    const { connection } = link.session;
    const hold = this.#holds.get(keyOf(connection, request));
    hold?.advanceTo(beganMs);
    if (!hold || hold.endMs - beganMs <= GRACE_MS || request.isGrpc) return null;
    const known = (inTurn && hold.connections.has(connection.id)) || beganMs - hold.startMs >= hold.transitMs;
    return known ? hold.endMs - beganMs : null;
  }

  answered({ request, response, link, beganMs, rateLimit, failed, stream }: AnsweredExchange): void {
    const waitMs = rateLimit?.retryAfterMs ?? 0;
    const atMs = millisOf(response.at);
    const mayEndHold = atMs < this.#latestEndMs && response.status >= 200 && response.status < 300 && !failed;
    if (!request || (waitMs <= 0 && !mayEndHold)) return;
    const { connection } = link.session;
    const key = keyOf(connection, request);
    const hold = this.#holds.get(key) ?? (waitMs > 0 ? this.#begin(key, beganMs) : null);
    const transitMs = Math.max(TRANSIT_MS, connection.handshakeMs ?? 0);
    hold?.add({ atMs, beganMs, waitMs, transitMs, connection: stream === null ? connection.id : null });
    this.#latestEndMs = Math.max(this.#latestEndMs, atMs + waitMs);
  }

  #begin(key: string, nowMs: number): Hold {
    if (this.#holds.size >= MAX_HOLDS) this.#prune(nowMs);
    const hold = new Hold();
    this.#holds.set(key, hold);
    return hold;
  }

  /** Drops those that are over, and then the oldest, down to half. */
  #prune(nowMs: number): void {
    for (const [key, hold] of this.#holds) if (hold.latestEndMs <= nowMs) this.#holds.delete(key);
    for (const key of this.#holds.keys()) if (this.#holds.size > MAX_HOLDS / 2) this.#holds.delete(key);
  }
}

function keyOf({ client, server }: Connection, request: HttpRequest): string {
  const route = [hostOf(request.host) ?? server.address, server.port, request.method, request.path];
  return [client.address, ...route, ...request.caller.flat()].join("\n");
}
