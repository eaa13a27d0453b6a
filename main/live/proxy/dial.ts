import { lookup } from "node:dns";
import { once } from "node:events";
import { connect, isIP, type LookupFunction, type Socket } from "node:net";
import { connect as connectSecurely } from "node:tls";
import { codeOf, reasonOf } from "../../errors";
import type { Target } from "./addresses";
import type { Trust } from "./trust";

export const PATIENCE_MS = 10_000;
/** Each address of a name is tried in turn. Node's own 250 ms would give up on a distant one that works. */
export const EVERY_ADDRESS = { autoSelectFamily: true, autoSelectFamilyAttemptTimeout: 1000 };

/** `stream` carries the plain bytes. It is `socket` itself, unless TLS lies between them. */
export interface Link {
  readonly socket: Socket;
  readonly stream: Socket;
}

export interface Route {
  readonly target: Target;
  readonly trust: Trust;
  readonly isOwnAddress: (address: string) => boolean;
}

/** The target was reached, at `address`, but TLS with it failed. */
export class HandshakeError extends Error {
  constructor(
    message: string,
    readonly address: string | undefined,
    cause: unknown,
  ) {
    super(message, { cause });
  }
}

/**
 * Rejects with a message for the user, and gives `null` if the target accepted and at once reset the connection.
 * `protocol` is what to offer by ALPN.
 */
export async function dial(route: Route, protocol: string): Promise<Link | null> {
  const { host, port, label, isSecure } = route.target;
  const signal = AbortSignal.timeout(PATIENCE_MS);
  const options = { allowHalfOpen: true, noDelay: true, lookup: guardedLookup(route), ...EVERY_ADDRESS };
  const socket = connect({ host, port, ...options });
  try {
    await once(socket, "connect", { signal });
  } catch (error) {
    socket.destroy();
    const failures: unknown[] = error instanceof AggregateError ? error.errors : [error];
    if (failures.some((failure) => codeOf(failure) === "ECONNRESET")) return null;
    const telling = failures.find((failure) => codeOf(failure) === "ECONNREFUSED") ?? failures[0];
    throw new Error(`Cannot reach ${label}: ${describeConnectFailure(telling, host)}.`, { cause: error });
  }
  if (!isSecure) return { socket, stream: socket };

  const { remoteAddress } = socket;
  const servername = isIP(host) ? undefined : host;
  const stream = connectSecurely({ socket, host, servername, ALPNProtocols: [protocol], ...route.trust });
  try {
    await once(stream, "secureConnect", { signal });
    return { socket, stream };
  } catch (error) {
    stream.destroy();
    const isUntrusted = Boolean(stream.authorizationError);
    const reason = isUntrusted ? describeBadCertificate(error, label) : describeTlsFailure(error, label);
    throw new HandshakeError(reason, remoteAddress, error);
  }
}

/** A name may come to mean this machine at any time, so every answer is checked. */
function guardedLookup({ isOwnAddress }: Route): LookupFunction {
  return (host, options, answer) =>
    lookup(host, options, (error, found, family) => {
      const addresses = error ? [] : typeof found === "string" ? [found] : found.map(({ address }) => address);
      answer(addresses.some(isOwnAddress) ? new Error("that is Wirefault's own address") : error, found, family);
    });
}

function describeConnectFailure(error: unknown, host: string): string {
  switch (codeOf(error)) {
    case "ECONNREFUSED":
      return "connection refused. Check that the server is running on that port";
    case "ENOTFOUND":
    case "EAI_AGAIN":
      return `the name ${host} was not found`;
    default:
      return describeFailure(error);
  }
}

export function describeBadCertificate(error: unknown, label: string): string {
  const remedy = "Trust its issuer with a CA file (--ca), or skip the check (--insecure).";
  return `The certificate of ${label} was not accepted: ${describeFailure(error)}. ${remedy}`;
}

export function describeTlsFailure(error: unknown, label: string): string {
  const isPlain = codeOf(error) === "ERR_SSL_WRONG_VERSION_NUMBER";
  return `TLS with ${label} failed: ${isPlain ? "it does not speak TLS. Try ws:// or http://" : describeFailure(error)}.`;
}

function describeFailure(error: unknown): string {
  if (codeOf(error) === "ABORT_ERR") return `no answer within ${PATIENCE_MS / 1000} s`;
  return (error as { reason?: string }).reason ?? reasonOf(error);
}
