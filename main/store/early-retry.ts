import { catalogueOf, type Call, type Violation } from "../../decoders";

/** Timers fire up to a millisecond early, so a client that waits as asked may still come back this much too soon. */
export const TIMER_SLACK_MS = 1;

/** The call that came back before a wait was over, if that is what this violation reports. */
export function earlyCallOf({ protocol, rule, call }: Violation): Call | null {
  return catalogueOf(protocol)?.rules[rule]?.earlyRetry ? call : null;
}
