import type { Call, Fault, NoticeKind, Totals } from "../../../decoders";
import { callsOf } from "../../store/operations";
import { formatCount, plural } from "../../store/wording";
import { instant, listed, spanLabel } from "../wording";
import type { Conclusion } from "./printer";

/** Counts a report's findings without keeping them. Errors that were recovered from are counted apart. */
export class Counts {
  errors = 0;
  fatal = 0;
  recovered = 0;
  violations = 0;
  failedRequests = 0;
  readonly #failed = new WeakSet<Call>();
  /** A live source shows a first try before it is known whether it will be made good. */
  readonly #undecided = new Set<Fault>();

  add(fault: Fault): void {
    this.#undecided.add(fault);
    for (const oldest of this.#undecided) {
      if (oldest.mayRecover) return;
      this.#count(oldest);
    }
  }

  finish(): this {
    for (const fault of this.#undecided) this.#count(fault);
    return this;
  }

  #count(fault: Fault): void {
    this.#undecided.delete(fault);
    if (fault.recovered) return void this.recovered++;
    this.errors++;
    if (fault.fatality === "fatal") this.fatal++;
    for (const call of callsOf(fault)) {
      if (!this.#failed.has(call)) this.failedRequests++;
      this.#failed.add(call);
    }
  }
}

export interface Summary {
  /** The answer. It never calls a capture healthy that was not understood. */
  readonly verdict: string;
  /** Further sentences, or none. */
  readonly detail: string;
  /** What was read, and when it was captured. */
  readonly scope: string;
  readonly narrowing: string | null;
  readonly tone: "good" | "warning" | "fatal";
}

const UNREAD: Readonly<Record<NoticeKind, string>> = {
  "truncated-file": "the file is cut short or damaged",
  "snapped-packets": "some packets are cut short",
  "stream-gap": "some packets are missing",
  "unsupported-link": "some packets are of an unknown kind",
  encrypted: "some traffic is encrypted",
  undecodable: "some traffic was not understood",
  limit: "a limit was reached",
  dropped: "the capture dropped packets",
};

/** What may hide a failure, each in a few words. */
export function doubtsAbout(notices: readonly { kind: NoticeKind }[], totals: Pick<Totals, "waiting" | "searched">) {
  const { waiting, searched } = totals;
  return [
    ...new Set(notices.map(({ kind }) => UNREAD[kind])),
    ...(searched > 0
      ? [
          `${plural(searched, "message of an unknown protocol was", "messages of an unknown protocol were")} only searched for signs of failure`,
        ]
      : []),
    ...(waiting > 0 ? [`${plural(waiting, "request")} had no answer by the end of the capture`] : []),
  ];
}

export function summaryOf(counts: Counts, conclusion: Conclusion): Summary {
  const { errors, fatal, recovered, violations } = counts;
  const { totals, notices, narrowed } = conclusion;
  const doubts = listed(doubtsAbout(notices, totals));
  const hasErrors = errors > 0 || (narrowed !== null && narrowed.errors > recovered);
  const isHealthy = errors + violations === 0 && doubts === "" && totals.messages > 0 && !narrowed;
  const verdict = [
    hasErrors ? errorsSentence(counts) : noErrorsSentence(counts, conclusion, doubts),
    violations > 0 && `${plural(violations, "protocol violation")}.`,
  ];
  const detail = [
    shareSentence(counts, conclusion),
    recovered > 0 &&
      `${plural(recovered, "routine first try was", "routine first tries were")} recovered from, and counted apart.`,
    hasErrors && doubts !== "" && `There may be more: ${doubts}.`,
  ];
  return {
    verdict: verdict.filter(Boolean).join(" "),
    detail: detail.filter(Boolean).join(" "),
    scope: scopeOf(totals),
    narrowing: narrowed && `Narrowed from ${plural(narrowed.errors, "error")} by ${narrowed.by}`,
    tone: isHealthy ? "good" : fatal > 0 ? "fatal" : "warning",
  };
}

function errorsSentence({ errors, fatal, recovered }: Counts): string {
  if (errors === 0) return recovered > 0 ? "No lasting errors match." : "No errors match.";
  return `${plural(errors, "error")}, ${fatal === 0 ? "none" : formatCount(fatal)} fatal.`;
}

function noErrorsSentence({ violations, recovered }: Counts, conclusion: Conclusion, doubts: string): string {
  const { totals, notices, narrowed } = conclusion;
  const none = recovered > 0 ? "No lasting errors" : "No errors";
  if (doubts !== "") return `${none}${notices.length > 0 ? " in what could be read" : ""}, but ${doubts}.`;
  if (violations + recovered > 0 || narrowed) return `${none}.`;
  if (totals.packets === 0) return "No errors: the capture holds no packets.";
  if (totals.messages === 0) return "No errors, but no message of a protocol that Wirefault knows.";
  return "No errors and no violations: nothing failed.";
}

function shareSentence({ failedRequests }: Counts, { operations, narrowed }: Conclusion): string | false {
  const requests = operations.reduce((sum, operation) => sum + operation.requests, 0);
  const share = `${formatCount(failedRequests)} of ${plural(requests, "request")}`;
  return failedRequests > 0 && requests >= failedRequests && (narrowed ? `That is ${share}.` : `${share} failed.`);
}

/** A HAR file's entries stand in for both packets and connections, so those are not told twice. */
function scopeOf({ packets, entries, connections, messages, firstMs, lastMs }: Totals): string {
  const parts = [
    (entries === 0 || packets > entries) && plural(packets - entries, "packet"),
    entries === 0 ? plural(connections, "connection") : plural(entries, "entry", "entries"),
    plural(messages, "message"),
  ];
  const read = parts.filter(Boolean).join(", ");
  if (firstMs === null || lastMs === null) return read;
  return `${read} in ${spanLabel(Math.abs(lastMs - firstMs))} from ${instant(Math.min(firstMs, lastMs))}`;
}
