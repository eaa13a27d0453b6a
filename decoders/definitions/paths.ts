import { asAmount, asText, isObject } from "../data/json";
import { listOf, type Source } from "./types";

/** What a path is read from: a message, and what its carrier says of it. */
export interface Subject {
  /** The parsed JSON; or, for an event whose data is not JSON, its text. */
  readonly value: unknown;
  /** For an item of a batch, the whole message that it came in. */
  readonly outer?: unknown;
  /** The name of a server-sent event. */
  readonly event?: string | null;
  /** Of the HTTP response. */
  readonly status?: number;
}

export type Read<T = unknown> = (subject: Subject) => T;

const OUTER = "$outer";
const STEP = /(?:\\.|[^.[\]\\])+/g;
const PLACEHOLDER = /\{([^{}]+)\}/;
const DECIMAL = /^\d+(\.\d+)?$/;

/** The members and positions that lead from the top of a message: `a.0.b`, `a[0].b`, `a\.b`, or `$` for none. */
export function stepsOf(path: string): string[] {
  const steps = (path.match(STEP) ?? []).map((step) => step.replace(/\\(.)/g, "$1"));
  return steps[0] === "$" || steps[0] === OUTER ? steps.slice(1) : steps;
}

export function isOutsideMessage(path: string): boolean {
  return path === "$event" || path === "$status";
}

export function compilePath(path: string): Read {
  if (path === "$event") return ({ event }) => event;
  if (path === "$status") return ({ status }) => status;
  const steps = stepsOf(path);
  const isOuter = path.match(STEP)?.[0] === OUTER;
  return (subject) => {
    let found = isOuter ? (subject.outer ?? subject.value) : subject.value;
    for (let i = 0; i < steps.length && found !== undefined; i++) found = memberOf(found, steps[i]!);
    return found;
  };
}

/** Only what the peer sent is found: nothing that JavaScript gives every object or array. */
function memberOf(container: unknown, step: string): unknown {
  if (Array.isArray(container)) return container[Number(step)];
  return isObject(container) && Object.hasOwn(container, step) ? container[step] : undefined;
}

/** Gives nothing unless every placeholder has a value. */
function compileTemplate(template: string): Read {
  const pieces = template
    .split(PLACEHOLDER)
    .map((piece, index): Read<string | null> => (index % 2 ? compileSource(piece, asWord) : () => piece));
  return (subject) => {
    const texts = pieces.map((piece) => piece(subject));
    return texts.includes(null) ? null : texts.join("");
  };
}

/** Reads the first of a source's values that `accept` takes. */
export function compileSource<T>(source: Source | undefined, accept: (value: unknown) => T | null): Read<T | null> {
  const reads = listOf(source)
    .map(String)
    .map((text) => (PLACEHOLDER.test(text) ? compileTemplate(text) : compilePath(text)));
  return (subject) => {
    for (const read of reads) {
      const value = accept(read(subject));
      if (value !== null) return value;
    }
    return null;
  };
}

/** For an id, a name or a code. */
export function asWord(value: unknown): string | null {
  return typeof value === "number" ? String(value) : asText(value);
}

export function asFigure(value: unknown): number | null {
  return asAmount(typeof value === "string" && DECIMAL.test(value) ? Number(value) : value);
}

export function asAnything(value: unknown): unknown {
  return value ?? null;
}

/** A copy of a message that lacks what is at the end of these steps. */
export function without(value: unknown, [step, ...rest]: readonly string[]): unknown {
  if (step === undefined) return null;
  const member = memberOf(value, step);
  if (member === undefined) return value;
  if (!Array.isArray(value)) return { ...(value as object), [step]: without(member, rest) };
  return value.map((item: unknown, index) => (index === Number(step) ? without(item, rest) : item));
}
