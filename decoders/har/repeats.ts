import { headerIn, type HarEntry } from "./entry";

const MAX_ANSWERS = 20_000;
const MAX_KEY_LENGTH = 2000;
/** How far apart the clocks of a page, its service worker and the network process may put one moment. */
const SLACK_MS = 50;
/** A preflight and its request follow one another closely. */
const PREFLIGHT_MS = 1000;
const NETWORK_FAILURE = /CONNECTION_|_NET_|EMPTY_RESPONSE|TIMED_OUT|PROTOCOL_ERROR/;

/** An entry in its place. */
export interface Placed {
  readonly entry: HarEntry;
  readonly number: number;
  readonly startMs: number;
}

/** Finds the entries that tell again of a failure that another entry has, so that it is listed once. */
export class Repeats {
  readonly #answers = new Set<string>();
  readonly #paired = new WeakSet<Placed>();

  /** `fails` says whether a preflight gives a row of its own. */
  constructor(private readonly fails: (preflight: Placed, verdict: Verdict) => boolean) {}

  /** Ask once for each entry, in order. `others` are those near it, before and after, that have its URL. */
  has(placed: Placed, others: readonly Placed[]): boolean {
    const { response } = placed.entry;
    if (this.#isStored(placed.entry) || this.#paired.has(placed)) return true;
    if (this.#isPassedOn(placed, others)) return true;
    return !response && others.some((other) => isPreflightOf(other, placed) && this.fails(other, verdictBy(placed)));
  }

  #isStored({ url, request, response, source }: HarEntry): boolean {
    if (!response) return false;
    const key = `${response.status} ${request.method} ${url.slice(0, MAX_KEY_LENGTH)}`;
    if (source === "cache" && this.#answers.has(key)) return true;
    if (this.#answers.size >= MAX_ANSWERS) this.#answers.clear();
    this.#answers.add(key);
    return false;
  }

  /** Of a page's request and its service worker's, the page's has the body, and the worker's the cause of a failure. */
  #isPassedOn(placed: Placed, others: readonly Placed[]): boolean {
    const twin = others.find(
      (other) =>
        other.number > placed.number &&
        !this.#paired.has(other) &&
        (passesOn(placed, other) || passesOn(other, placed)),
    );
    if (!twin) return false;
    const isPages = placed.entry.source === "worker";
    const yields = isPages !== Boolean((isPages ? placed : twin).entry.response);
    if (!yields) this.#paired.add(twin);
    return yields;
  }
}

function passesOn(page: Placed, worker: Placed): boolean {
  const [outer, inner] = [page.entry, worker.entry];
  return (
    outer.source === "worker" &&
    inner.source === "network" &&
    outer.request.method === inner.request.method &&
    outer.response?.status === inner.response?.status &&
    startsDuring(worker, page, SLACK_MS)
  );
}

function startsDuring(inner: Placed, { startMs, entry }: Placed, slackMs: number): boolean {
  return inner.startMs >= startMs - slackMs && inner.startMs <= startMs + entry.durationMs + slackMs;
}

export function isPreflightOf(preflight: Placed, call: Placed): boolean {
  const { method, headers } = preflight.entry.request;
  return (
    method === "OPTIONS" &&
    headerIn(headers, "access-control-request-method") === call.entry.request.method &&
    (startsDuring(preflight, call, SLACK_MS) || startsDuring(call, preflight, PREFLIGHT_MS))
  );
}

/** What became of the request that a preflight asked about: the browser's own verdict on the preflight. */
export type Verdict = "passed" | "blocked" | "unknown";

export function verdictOn(preflight: Placed, others: readonly Placed[]): Verdict {
  const distance = ({ startMs }: Placed) => Math.abs(startMs - preflight.startMs);
  const [call] = others.filter((other) => isPreflightOf(preflight, other)).sort((a, b) => distance(a) - distance(b));
  return call ? verdictBy(call) : "unknown";
}

/** A request that failed on the network had been sent. */
function verdictBy({ entry: { response, failure } }: Placed): Verdict {
  return response || NETWORK_FAILURE.test(failure ?? "") ? "passed" : "blocked";
}
