import type { CallView } from "./requests";

/** Where in a request a field is. `frame` is the envelope of a protocol other than HTTP. */
export type RequestPart = "method" | "path" | "query" | "header" | "cookie" | "frame" | "body";

/** `text` is a value whose format has no types, such as a header's. */
export type ValueType = "text" | "string" | "number" | "boolean" | "null" | "object" | "array" | "bytes";

export interface FieldValue {
  /** For display: redacted, and cut if long. JSON keeps its spelling, quotes included. */
  readonly text: string;
  readonly type: ValueType;
  /** The part of `text` that sets it apart from the other request's value, where they share the rest. */
  readonly highlight: readonly [start: number, end: number] | null;
  /** Where it lies in its message's bytes. */
  readonly offset: number;
  readonly length: number;
}

/** One field of both requests. A side is `null` where that request lacks it. */
export interface ComparedField {
  readonly part: RequestPart;
  /** `Authorization`, `items[0].currency`, `field 2`. */
  readonly name: string;
  readonly failed: FieldValue | null;
  readonly succeeded: FieldValue | null;
  /** It holds a credential, whether or not that is redacted. */
  readonly secret: boolean;
}

/** `reused` is a value that must be new each time, and was not. */
export type DifferenceKind = "changed" | "missing" | "added" | "type" | "secret" | "size" | "reused";

export interface Difference extends ComparedField {
  readonly kind: DifferenceKind;
  /** `currency: "eur", was "EUR"` */
  readonly sentence: string;
  /** What the eye may miss, such as "only the case differs". */
  readonly note: string | null;
  /** The error names this field or its value. */
  readonly mentioned: boolean;
  /** How many of the successful requests agree with `succeeded`, itself included. */
  readonly agreeing: number;
}

/** `routine` is bookkeeping, such as a trace header. The others are the request's own data. */
export type IgnoredReason = "routine" | "id" | "time" | "varies" | "also-succeeded";

export interface IgnoredField extends ComparedField {
  readonly reason: IgnoredReason;
  /** The reason in words. */
  readonly why: string;
}

/** A failed request, set beside one of the same operation that succeeded. */
export interface Differences {
  /** `alike` is where nothing stands out, yet some of the request's own data differs or could not be compared. */
  readonly verdict: "differs" | "alike" | "same";
  /** The verdict in a sentence or two. */
  readonly summary: string;
  /** What bears on the verdict: a body that was not kept, a token that had expired. */
  readonly remarks: readonly string[];
  /** How many successful requests were looked at. */
  readonly successes: number;
  /** The most telling first. */
  readonly differences: readonly Difference[];
  readonly ignored: readonly IgnoredField[];
  readonly same: readonly ComparedField[];
  /** How many each list had before it was cut. */
  readonly counts: { readonly differences: number; readonly ignored: number; readonly same: number };
}

export interface Compared {
  readonly kind: "compared";
  readonly failed: CallView;
  readonly succeeded: CallView;
  readonly differences: Differences;
}

/** What can be said of an error's request. With no success, `remarks` has what is wrong with it by itself. */
export type Comparison =
  Compared | { readonly kind: "no-request" } | { readonly kind: "no-success"; readonly remarks: readonly string[] };

export interface CurlCommand {
  /** For a POSIX shell. */
  readonly command: string;
  /** How what it sends departs from what was captured. */
  readonly notes: readonly string[];
}
