import type { Call, Catalogue, Side } from "../model";
import type { Registered } from "../session/analysis";
import { entry, wordTable } from "../session/codes";
import { Reporter } from "../session/reporter";
import type { Session } from "../session/session";

const catalogue: Catalogue = {
  id: "tcp",
  title: "TCP",
  summary: "Connections that were refused, or reset while a request was waiting. The codes are those that logs show.",
  codes: wordTable("fatal", {
    ECONNREFUSED: [
      "maybe",
      "The host answered the attempt to connect with a reset: nothing listens on that port, or a firewall turns it away.",
      "Check the port, that the service is running, and which address it listens on: 127.0.0.1 and ::1 are not the same. Retry with backoff if it is only starting.",
    ],
    ECONNRESET: [
      "maybe",
      "The connection was torn down while a request was still waiting for its answer. The sender crashed, gave up, or had already closed its end.",
      "The request may or may not have been carried out, so repeat it only if that is safe. Look at the log and the timeouts of the side that sent the reset, and of any proxy between.",
    ],
  }),
  unlisted: () =>
    entry(null, "fatal", "maybe", "TCP has no codes of its own.", "Wirefault reports ECONNREFUSED and ECONNRESET."),
  rules: {},
};

export const tcp: Registered = { catalogue };

/** A reset is an error only where it cost something, and was not the sequel to an error already listed. */
export function reportReset(session: Session, from: Side, refused: boolean, outstanding: Call | null): void {
  if (session.hasFatalError || !(refused || outstanding)) return;
  const call = refused ? null : outstanding;
  const report = new Reporter(session, catalogue, { carried: false });
  report.message(from, "control", call)?.("RST", Buffer.alloc(0), () => []);
  report.fault(from, { code: refused ? "ECONNREFUSED" : "ECONNRESET", call });
}
