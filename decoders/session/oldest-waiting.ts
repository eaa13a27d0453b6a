import type { Call } from "../model";
import type { Session } from "./session";

/** The oldest of the calls that still awaits its reply; `null` also where the capture may have missed that reply. */
export function oldestWaiting(session: Session, calls: readonly Call[]): Call | null {
  if (session.hasGaps || !session.isTwoWay) return null;
  let oldest: Call | null = null;
  for (const call of calls) {
    if (call.outcome === "pending" && call.messageIndex < (oldest?.messageIndex ?? Infinity)) oldest = call;
  }
  return oldest;
}
