import { noticeType } from "./notices";
import type { Session } from "./session";

/** The fuzzer looks for this notice: whatever raises it is a bug of ours. */
export const DECODER_FAULT = noticeType(
  "undecodable",
  "Wirefault itself failed while reading a connection to {subjects}, and may have missed errors on it. Please report this as a bug.",
);

/** A decoder threw. The other connections must not suffer for it. */
export function reportDecoderFault(session: Session, error: unknown): void {
  const cause = error instanceof Error ? error.message : String(error);
  session.analysis.notices.raise(DECODER_FAULT, `${session.serverLabel()} (${cause})`);
}
