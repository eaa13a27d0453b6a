import { catalogues, latencyOf, type Fault } from "../../decoders";
import {
  choiceField,
  chosen,
  isFault,
  numberField,
  ofFaults,
  ofViolations,
  peerField,
  suggest,
  testOfText,
  textField,
  type Field,
  type Subject,
  type Test,
} from "./field-kinds";
import { FilterError } from "./mistakes";
import { isComparison, MILLISECONDS, NO_UNITS, numberTest, partOfText, wholeText } from "./patterns";

/** A text that is often a number, and so can also be compared. */
function codeField(name: string, description: string, read: (fault: Fault) => string | null): Field {
  const text = textField(description, ofFaults(read), wholeText);
  return {
    ...text,
    compile(value) {
      if (value.quoting === "none" && !value.exact && /^\d+x+$/i.test(value.text)) {
        throw new FilterError(`The wildcard is a star, as in ${name}:${parseInt(value.text)}*.`, value);
      }
      if (!isComparison(value)) return text.compile(value);
      const test = numberTest(value, NO_UNITS);
      return testOfText(ofFaults(read), (code) => /^-?\d+$/.test(code) && test(Number(code)));
    },
  };
}

const code: Field = {
  ...codeField("code", "The code as on the wire: 429, 5*, >=500, service_busy", (fault) => fault.code),
  suggestions: () =>
    catalogues.flatMap(({ title, codes }) =>
      Object.entries(codes).map(([value, { name }]) => ({
        value,
        description: name && name !== value ? `${title} ${name}` : title,
      })),
    ),
};

const status = codeField(
  "status",
  "The HTTP status of the response: 404, 5*, >=500",
  (fault) => fault.status?.toString() ?? null,
);

const TRAITS: Readonly<Record<string, readonly [description: string, test: Test]>> = {
  error: ["An error that a peer sent", isFault],
  violation: ["A broken protocol rule", (subject) => !isFault(subject)],
  fatal: ["The spec says that the connection ends", (subject) => isFault(subject) && subject.fatality === "fatal"],
  retryable: ["Worth retrying", (subject) => isFault(subject) && subject.retry === "yes"],
  "rate-limited": ["About a rate, quota or wait", (subject) => isFault(subject) && subject.rateLimit !== null],
  closed: ["The connection ended after it", (subject) => isFault(subject) && subject.closed],
  recovered: ["A routine first try that the client made good", (subject) => isFault(subject) && subject.recovered],
  paired: ["Its request is in the capture", (subject) => subject.call !== null],
};

const is: Field = {
  description: "A kind of row: error, violation, fatal, rate-limited and more",
  suggestions: () => Object.entries(TRAITS).map(([value, [description]]) => ({ value, description })),
  compile(value) {
    const tests = chosen(value, Object.keys(TRAITS)).map((trait) => TRAITS[trait]![1]);
    return (subject) => tests.some((test) => test(subject));
  },
};

const closed: Field = {
  description: "Whether the connection ended after the error",
  suggestions: suggest({ true: "The connection ended", false: "It went on, or its end was not captured" }),
  compile(value) {
    const wanted = new Set(chosen(value, ["true", "false", "yes", "no"]).map((word) => /true|yes/.test(word)));
    return (subject) => isFault(subject) && wanted.has(subject.closed);
  },
};

function requestName(subject: Subject): string | null {
  return isFault(subject) ? subject.requestName : (subject.call?.name ?? null);
}

function operation(subject: Subject): string | null {
  return isFault(subject) ? subject.operation : (subject.call?.operation ?? null);
}

function requestId(subject: Subject): string | null {
  return isFault(subject) ? subject.requestId : (subject.call?.id ?? null);
}

const DECLARED = {
  protocol: choiceField(
    "The protocol",
    (subject) => subject.protocol,
    () => catalogues.map(({ id, title }) => ({ value: id, description: title })),
  ),
  code,
  name: textField(
    "Part of the code's name",
    ofFaults((fault) => fault.name),
    partOfText,
  ),
  fatality: choiceField(
    "What the spec says of the connection",
    ofFaults((fault) => fault.fatality),
    suggest({ fatal: "The connection ends", "non-fatal": "The connection goes on", contextual: "It depends" }),
  ),
  retry: choiceField(
    "Whether to try again",
    ofFaults((fault) => fault.retry),
    suggest({ yes: "Worth retrying", no: "It would fail again", maybe: "It depends on the cause" }),
  ),
  request: textField("Part of the failing request's route or method", requestName, partOfText),
  host: textField("Part of the name that the client asked for", (subject) => subject.host, partOfText),
  operation: textField("Part of the request's operation, such as GET /orders/{id}", operation, partOfText),
  status: {
    ...status,
    suggestions: suggest({
      "400..499": "The request's fault",
      "500..599": "The server's fault",
      "200": "An error inside a success",
    }),
  },
  appcode: textField(
    "The application's own code inside an HTTP error",
    ofFaults((fault) => fault.appCode),
    wholeText,
  ),
  trace: textField("The request's trace id", (subject) => subject.call?.traceId ?? null, wholeText),
  message: textField("Part of the peer's text", (subject) => subject.message, partOfText),
  is,
  latency: {
    ...numberField("Time from request to error, in ms unless a unit is given", ofFaults(latencyOf), MILLISECONDS),
    suggestions: suggest({ ">200": "Slower than 200 ms", ">1s": "Slower than a second", "10..50": "10 to 50 ms" }),
  },
  wait: {
    ...numberField(
      "The wait that the peer asked for, in ms unless a unit is given",
      ofFaults((fault) => fault.rateLimit?.retryAfterMs ?? null),
      MILLISECONDS,
    ),
    suggestions: suggest({ "*": "Any wait", ">10s": "Longer than 10 seconds" }),
  },
  server: peerField(
    "The server's address, port, both, or host name",
    ({ connection }) => connection.server,
    ({ connection }) => connection.serverName,
  ),
  client: peerField("The client's address, port or both", ({ connection }) => connection.client),
  from: choiceField(
    "The side that sent it",
    (subject) => subject.from,
    suggest({ client: "The side that opened the connection", server: "The side that accepted it" }),
  ),
  closed,
  id: textField("The failing request's id", requestId, wholeText),
  connection: numberField("The connection's number", ({ connection }) => connection.id, NO_UNITS),
  packet: numberField("The packet's number", ({ at }) => at.packet, NO_UNITS),
  file: textField("Part of the capture file's name", ({ at }) => at.file.name, partOfText),
  rule: {
    ...choiceField(
      "The rule that a violation broke",
      ofViolations((violation) => violation.rule),
      () =>
        catalogues.flatMap(({ rules }) =>
          Object.entries(rules).map(([value, { text }]) => ({ value, description: text })),
        ),
    ),
    ofViolations: true,
  },
  level: {
    ...choiceField(
      "How firm a violation's rule is",
      ofViolations((violation) => violation.level),
      suggest({ must: "A requirement", should: "A recommendation" }),
    ),
    ofViolations: true,
  },
} as const satisfies Record<string, Field>;

export type FieldName = keyof typeof DECLARED;

/** Every field of the language, in the order in which completion offers them. */
export const FIELDS: Readonly<Record<FieldName, Field>> = DECLARED;

export function fieldNamed(name: string): FieldName | undefined {
  const lower = name.toLowerCase();
  return Object.hasOwn(FIELDS, lower) ? (lower as FieldName) : undefined;
}

/** Where text with no field is looked for. */
export const SEARCHED_FIELDS: readonly Field[] = [
  FIELDS.message,
  FIELDS.request,
  FIELDS.name,
  FIELDS.code,
  FIELDS.protocol,
  FIELDS.id,
  FIELDS.rule,
  FIELDS.appcode,
  FIELDS.trace,
];
