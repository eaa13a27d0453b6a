import type { Socket } from "node:net";
import type { TcpScript } from "../../../decoders";
import { codeOf } from "../../errors";
import type { Track } from "./traffic-recorder";

const ALERT_RECORD = [21, 3, 3, 0, 2];
const FATAL = 2;

export const ALERT = { handshakeFailure: 40, badCertificate: 42, expired: 45, certificateUnknown: 46, unknownCa: 48 };

export function alertRecord(alert: number): Buffer {
  return Buffer.of(...ALERT_RECORD, FATAL, alert);
}

/** The alert that most clients send for what Node, which sends none, gives as an `authorizationError`. */
export function alertForRejection(code: string): number {
  if (/EXPIRED|NOT_YET_VALID/.test(code)) return ALERT.expired;
  return /SELF_SIGNED|ISSUER|LEAF_SIGNATURE|UNTRUSTED/.test(code) ? ALERT.unknownCa : ALERT.badCertificate;
}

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
  script.send("server", alertRecord(alert));
  script.finish("server");
}

/** TLS can fail after its handshake too: in TLS 1.3, that is when a missing client certificate is refused. */
export function watchForAlert(
  target: Socket,
  track: Track,
  failed: (error: Error, targetSpoke: boolean) => void,
): void {
  let targetSpoke = false;
  target.once("data", () => (targetSpoke = true));
  target.on("error", (error) => {
    if (!isTlsFailure(error)) return;
    const alert = alertIn(error);
    if (alert !== null) track((script) => recordAlert(script, alert, targetSpoke));
    failed(error, targetSpoke);
  });
}
