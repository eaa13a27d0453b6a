import type { TcpScript } from "../../../decoders";
import { codeOf } from "../../errors";

const ALERT_RECORD = [21, 3, 3, 0, 2];
const FATAL = 2;

/** As opposed to a failure of the connection under it. */
export function isTlsFailure(error: unknown): boolean {
  const code = codeOf(error);
  return code === "EPROTO" || code?.startsWith("ERR_SSL") === true;
}

/** The fatal alert that a TLS peer sent, if the error or its cause tells of one. Node gives it only in the message. */
export function alertIn(error: unknown): number | null {
  if (!(error instanceof Error)) return null;
  const [, number] = /SSL alert number (\d+)/.exec(error.message) ?? [];
  return number === undefined ? alertIn(error.cause) : Number(number);
}

/**
 * Records the target's alert as a TLS record in clear. A reader can take it for one only at the start of what the
 * target says, so after anything else it gets a connection of its own, between the same ports.
 */
export function recordAlert(script: TcpScript, alert: number, targetSpoke: boolean): void {
  if (targetSpoke) script.open();
  script.send("server", Uint8Array.of(...ALERT_RECORD, FATAL, alert));
  script.finish("server");
}
