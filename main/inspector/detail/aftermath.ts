import type { Ending, Fatality, Fault } from "../../../decoders";
import type { ErrorDetail } from "../../api/views";

const EXPECTED: Readonly<Record<Fatality, string>> = {
  fatal: "Fatal: the connection should end here.",
  "non-fatal": "Not fatal: the connection can go on.",
  contextual: "Contextual: the connection may end or go on.",
};

const NEVER_OPENED = "the connection was never opened";
const AFTER_A_LOOKUP = {
  expected: "A lookup has no connection to end.",
  happened: "The lookup failed.",
  surprising: false,
};

/** An orderly close may follow any error, so after one that is not fatal only a reset is surprising. */
export function aftermathOf(fault: Fault): ErrorDetail["aftermath"] {
  const { fatality, closed, continuedBy, connection } = fault;
  if (fault.protocol === "dns") return AFTER_A_LOOKUP;
  const wasReset = closed && connection.ending?.how === "reset";
  const surprising = fatality === "fatal" ? continuedBy !== null : fatality === "non-fatal" && wasReset;
  const happened = whatHappened(fault);
  const sentence = surprising ? `But ${happened}.` : `${happened[0]!.toUpperCase()}${happened.slice(1)}.`;
  return { expected: EXPECTED[fatality], happened: sentence, surprising };
}

function whatHappened({ protocol, code, closed, continuedBy, settled, connection }: Fault): string {
  if (protocol === "tcp" && code === "unanswered") return NEVER_OPENED;
  if (continuedBy) return `the ${continuedBy} kept sending`;
  if (closed) return describeEnding(connection.ending);
  if (connection.client.address === "") return "a HAR file does not say what became of the connection";
  return settled ? "nothing more was sent, and no close was captured" : "nothing more has been sent so far";
}

function describeEnding(ending: Ending | null): string {
  if (ending?.how === "refused") return NEVER_OPENED;
  const end = ending ? `the ${ending.by} ${ending.how} the connection` : "the connection ended";
  return `${end}, with no further message`;
}
