import { formatEndpoint, type Endpoint, type Fault, type Violation } from "../../decoders";
import { FilterError, hint } from "./mistakes";
import { numberTest, partOfText, wholeText, type TextTest, type Units } from "./patterns";
import { faultOf, isViolation, type Row } from "./rows";
import { quote, type Value } from "./tokens";

export { isFault, type Subject } from "./rows";

export type Test = (row: Row) => boolean;

export interface Suggestion {
  readonly value: string;
  readonly description: string;
}

export interface Field {
  readonly description: string;
  /** Throws a FilterError if nothing could ever match the value. */
  readonly compile: (value: Value) => Test;
  readonly suggestions?: () => readonly Suggestion[];
  /** What a row has there, for fields whose values are worth listing; `null` where it has nothing. */
  readonly read?: (row: Row) => string | null;
  /** Writes what a row has there as a value that matches nothing else. */
  readonly write?: (text: string) => string;
  /** Errors have nothing there. */
  readonly ofViolations?: true;
}

type Read<T> = (row: Row) => T | null;

export function ofFaults<T>(read: (fault: Fault) => T | null): Read<T> {
  return (row) => {
    const fault = faultOf(row);
    return fault && read(fault);
  };
}

export function ofViolations<T>(read: (violation: Violation) => T | null): Read<T> {
  return (row) => (isViolation(row) ? read(row) : null);
}

export function suggest(descriptions: Readonly<Record<string, string>>): () => Suggestion[] {
  return () => Object.entries(descriptions).map(([value, description]) => ({ value, description }));
}

/** Neighbours often have the same text, the more so in a sorted table, so the latest answer is kept. */
export function testOfText(read: Read<string>, test: TextTest): Test {
  let latest: string | null = null;
  let passed = false;
  return (row) => {
    const text = read(row);
    if (text !== latest) [latest, passed] = [text, text !== null && test(text)];
    return passed;
  };
}

export function textField(description: string, read: Read<string>, match: (value: Value) => TextTest): Field {
  return {
    description,
    read,
    write: (text) => (match === wholeText && /^-?\d+$/.test(text) ? text : `=${quote(text)}`),
    compile: (value) => testOfText(read, match(value)),
  };
}

/** The choices that a value names; a wildcard may name several. */
export function chosen(value: Value, choices: readonly string[]): string[] {
  const found = choices.filter(wholeText(value));
  if (found.length > 0) return found;
  throw new FilterError(`"${value.text}" is not a value of this field. ${hint(value.text, choices)}`, value);
}

export function choiceField(description: string, read: Read<string>, suggestions: () => readonly Suggestion[]): Field {
  return {
    description,
    read,
    suggestions,
    write: quote,
    compile(value) {
      const choices = suggestions().map((suggestion) => suggestion.value);
      const wanted = new Set<string | null>(chosen(value, choices));
      return (row) => wanted.has(read(row));
    },
  };
}

export function numberField(description: string, read: Read<number>, units: Units): Field {
  return {
    description,
    write: (text) => text,
    compile(value) {
      const test = numberTest(value, units);
      return (row) => {
        const number = read(row);
        return number !== null && test(number);
      };
    },
  };
}

/** An address or a port must match whole, so that 10.0.0.1 does not find 10.0.0.12. A host name may match in part. */
export function peerField(description: string, peer: (row: Row) => Endpoint, hostName?: Read<string>): Field {
  return {
    description,
    read: (row) => formatEndpoint(peer(row)),
    write: (text) => `${/^[[\d]/.test(text) ? "" : "="}${quote(text)}`,
    compile(value) {
      const port = Number(/^:?(\d+)$/.exec(value.text)?.[1]);
      if (port > 65535) throw new FilterError("A port is at most 65535.", value);
      if (port >= 0) return (row) => peer(row).port === port;
      const whole = wholeText(value);
      const named = hostName && !value.exact && /^[^:[]*[a-z]/i.test(value.text) ? partOfText(value) : null;
      return (row) => {
        const endpoint = peer(row);
        if (whole(formatEndpoint(endpoint)) || whole(endpoint.address) || whole(`[${endpoint.address}]`)) return true;
        const name = named && hostName!(row);
        return !!name && (named(name) || whole(`${name}:${endpoint.port}`));
      };
    },
  };
}
