import { once } from "node:events";
import { isIP } from "node:net";
import { connect, type TLSSocket } from "node:tls";
import { PATIENCE_MS, describeBadCertificate, describeTlsFailure, type Link } from "../proxy/dial";
import { ALERT, alertForRejection, alertIn, alertRecord, isTlsFailure } from "../proxy/tls-alert";
import type { Track } from "../proxy/traffic-recorder";
import type { Trust } from "../proxy/trust";
import { Unreached } from "./failure";

/** A connection to a server, and its place in the recording. */
export interface Path extends Link {
  readonly track: Track;
  /** For messages. */
  readonly label: string;
}

/** TLS with a server failed. The message is a sentence for the user, and `alert` what to tell a client that speaks TLS. */
export class Unsecured extends Unreached {
  constructor(
    override readonly message: string,
    readonly alert: number,
  ) {
    super("", "ECONNRESET", "");
  }
}

interface Handshake {
  /** The name that the certificate must bear. */
  readonly host: string;
  readonly protocols: string[];
  readonly trust: Trust;
  /** Recorded before an alert, since it names the server. */
  readonly hello?: Buffer;
}

/** Speaks TLS to the server. The recording goes on in clear, and holds a failure as the alert that stands for it. */
export async function secure(
  path: Path,
  { host, protocols, trust, hello }: Handshake,
): Promise<Path & { stream: TLSSocket }> {
  const { track, label } = path;
  const servername = isIP(host) ? undefined : host;
  const stream = connect({ socket: path.stream, host, servername, ALPNProtocols: protocols, ...trust });
  stream.on("error", () => {});
  try {
    await once(stream, "secureConnect", { signal: AbortSignal.timeout(PATIENCE_MS) });
    return { ...path, stream };
  } catch (error) {
    stream.destroy();
    const rejection = stream.authorizationError as unknown as string | null;
    const sent = alertIn(error);
    const [from, alert] = rejection
      ? (["client", alertForRejection(rejection)] as const)
      : sent === null && isTlsFailure(error)
        ? (["client", ALERT.handshakeFailure] as const)
        : (["server", sent] as const);
    track((script) => {
      if (hello) script.send("client", hello);
      if (alert !== null) script.send(from, alertRecord(alert));
      script.finish(from);
    });
    const reason = rejection ? describeBadCertificate(error, label) : describeTlsFailure(error, label);
    throw new Unsecured(reason, alert ?? ALERT.handshakeFailure);
  }
}
