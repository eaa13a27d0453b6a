import { Fifo } from "../../data/fifo";
import { millisBetween, type Connection, type Moment } from "../../model";
import type { Analysis } from "../../session/analysis";
import { RECOVERY_MS } from "../../session/follow-ups";
import type { FaultFacts } from "../../session/reporter";

const KEPT_ACCEPTED = 2048;
const KEPT_FAILED = 256;
/** A client that races the two families starts the second within this of the first, or of its failure. */
const FALLBACK_MS = 400;

/** An attempt to connect, and when it was accepted or failed. */
interface Attempt {
  readonly connection: Connection;
  readonly at: Moment;
}

/** Tells which failed attempts to connect were made good over the other address family. */
export class OtherFamily {
  readonly #accepted = new Fifo<Attempt>();
  readonly #failed = new Fifo<Attempt>();

  constructor(private readonly analysis: Analysis) {}

  accepted(connection: Connection, at: Moment): void {
    const success = { connection, at };
    keep(this.#accepted, success, KEPT_ACCEPTED);
    for (let place = 1, failure; (failure = this.#failed.fromEnd(place)); place++) {
      if (millisBetween(failure.at, at) > RECOVERY_MS) break;
      if (this.#makesGood(success, failure)) this.analysis.followUps.came(keyOf(failure), at);
    }
  }

  /** Whether a connection that has been accepted already makes the failure good. */
  hasRecovered(connection: Connection, at: Moment): boolean {
    for (let place = 1, success; (success = this.#accepted.fromEnd(place)); place++) {
      if (millisBetween(connection.first, success.at) < 0) break;
      if (this.#makesGood(success, { connection, at })) return true;
    }
    return false;
  }

  failed(connection: Connection, at: Moment): Pick<FaultFacts, "recovered" | "recoveredBy"> {
    if (this.hasRecovered(connection, at)) return { recovered: true };
    const failure = { connection, at };
    keep(this.#failed, failure, KEPT_FAILED);
    return { recoveredBy: [keyOf(failure)] };
  }

  /** A client has another address in each family, so it is known by what it asks for, and when. */
  #makesGood(success: Attempt, failure: Attempt): boolean {
    const [reached, wanted] = [success.connection.server, failure.connection.server];
    if (reached.port !== wanted.port || isIpv6(reached.address) === isIpv6(wanted.address)) return false;
    if (millisBetween(failure.at, success.at) > RECOVERY_MS) return false;
    if (isLoopback(reached.address) || isLoopback(wanted.address))
      return isLoopback(reached.address) && isLoopback(wanted.address);
    const [one, other] = [reached, wanted].map(({ address }) => this.analysis.hostNames.nameOf(address));
    if (one && other) return one === other;
    const isSoonAfter = (moment: Moment) => Math.abs(millisBetween(moment, success.connection.first)) <= FALLBACK_MS;
    return isSoonAfter(failure.connection.first) || isSoonAfter(failure.at);
  }
}

function keep(attempts: Fifo<Attempt>, attempt: Attempt, most: number): void {
  attempts.push(attempt);
  if (attempts.length > most) attempts.shift();
}

function keyOf({ connection }: Attempt): string {
  return `connect ${connection.id}`;
}

function isIpv6(address: string): boolean {
  return address.includes(":");
}

function isLoopback(address: string): boolean {
  return address === "::1" || address.startsWith("127.");
}
