import type { Call, Connection, Fault, Notice, Reply, Sink, Violation } from "../../decoders";
import { ConnectionList } from "./connection-list";
import { earlyCallOf } from "./early-retry";
import { FaultLog } from "./fault-log";
import { FindingLog } from "./finding-log";
import { Operations } from "./operations";
import { Quotas } from "./quotas/quotas";
import { Retries } from "./retries";

/** All that is kept of a capture once its bytes have gone by. */
export class Store implements Sink {
  readonly faultLog = new FaultLog();
  readonly violationLog = new FindingLog<Violation>();
  readonly connections = new ConnectionList();
  readonly operations = new Operations();
  readonly retries = new Retries();
  readonly quotas = new Quotas();

  /** What the store itself had to leave out. */
  notices(): Notice[] {
    return [...this.connections.notices(), ...this.operations.notices(), ...this.quotas.notices()];
  }

  connection(connection: Connection): void {
    this.connections.add(connection);
  }

  call(call: Call): void {
    this.operations.call(call);
    this.retries.call(call);
    this.quotas.call(call);
  }

  reply(reply: Reply): void {
    if (reply.call) this.retries.answered(reply.call);
    this.operations.reply(reply);
    this.quotas.reply(reply);
  }

  fault(fault: Fault): void {
    this.connections.restore(fault.connection);
    this.retries.fault(fault, this.faultLog.add(fault));
    this.operations.fault(fault);
    this.quotas.fault(fault);
  }

  violation(violation: Violation): void {
    this.connections.restore(violation.connection);
    this.violationLog.add(violation);
    const early = earlyCallOf(violation);
    if (early) this.retries.cameEarly(early);
    this.quotas.violation(violation);
  }
}
