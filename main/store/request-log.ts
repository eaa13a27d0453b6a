import { millisBetween, type Call, type Connection, type Fault, type Reply } from "../../decoders";
import type { LoggedCall } from "../filter";
import { CallIndex } from "./call-index";
import { IdColumn, NumberColumn, type Column } from "./columns/numbers";
import { Records } from "./columns/records";
import { MomentColumn, SuffixColumn } from "./columns/values";
import type { ConnectionList } from "./connection-list";
import type { Operation, Operations } from "./operations";
import { RowLog, type IdRange, type Scope } from "./row-log";

const MOST_UNPACKED = 20_000;

/** Every call, healthy or not. Its message is not kept: `Reading.replay` finds that by its connection and index. */
export class RequestLog extends RowLog<LoggedCall> {
  readonly calls: Records<Call>;
  readonly operationIds = new NumberColumn();
  /** Of the first error that failed it. */
  readonly errorIds = new IdColumn();
  /** To its first answer; `null` where none was owed, or none came. */
  readonly latenciesMicros = new IdColumn();
  longestMicros = 0;
  readonly #unanswered = new NumberColumn();
  /** How many rows up to each one, itself included, are no housekeeping. */
  readonly #requestsSoFar = new NumberColumn();
  #index = new CallIndex((id) => this.calls.view(id));

  constructor(
    connections: ConnectionList,
    private readonly operations: Operations,
    private readonly faultOf: (errorId: number) => Fault,
  ) {
    super();
    const columns = {
      at: new MomentColumn(),
      connection: connectionColumn(connections),
      messageIndex: new NumberColumn(),
      batchIndex: new NumberColumn(),
      fingerprint: new NumberColumn(),
      name: new SuffixColumn((id) => this.operationOf(id).first?.operation ?? ""),
    };
    this.calls = new Records<Call>(columns, ({ outcome }) => outcome === "pending", MOST_UNPACKED);
  }

  add(call: Call, operation: Operation): number {
    const id = this.addAt(call.at);
    this.operationIds.set(id, operation.id);
    this.calls.set(id, call);
    this.#index.add(call, id);
    this.#unanswered.set(id, Number(call.owedReply));
    this.#requestsSoFar.set(id, this.#requestsBefore(id) + Number(!call.housekeeping));
    return id;
  }

  /** Housekeeping is kept for the errors that name it, but is neither counted nor listed. */
  countIn({ first, end }: IdRange): number {
    return this.#requestsBefore(end) - this.#requestsBefore(first);
  }

  idOf(call: Call): number | null {
    return this.#index.find(call);
  }

  reply({ call, at, first }: Reply): void {
    const id = call && this.idOf(call);
    if (!call || id === null) return;
    if (first) {
      const micros = Math.max(0, Math.round(millisBetween(call.at, at) * 1000));
      this.latenciesMicros.set(id, micros);
      this.longestMicros = Math.max(this.longestMicros, micros);
    }
    this.#unanswered.set(id, 0);
    this.#update(id, call);
  }

  fail(id: number, call: Call, errorId: number): void {
    if (this.errorIds.get(id) === null) this.errorIds.set(id, errorId);
    this.#update(id, call);
  }

  /** No more calls or replies will come, so the room that it takes to find a call's id is given back. */
  finish(): void {
    this.#index = new CallIndex((id) => this.calls.view(id));
  }

  view(id: number): LoggedCall {
    const errorId = this.errorIds.get(id);
    const micros = this.latenciesMicros.get(id);
    const fault = errorId === null ? null : this.faultOf(errorId);
    return { call: this.calls.view(id), fault, latencyMs: micros === null ? null : micros / 1000 };
  }

  /** Whether it is owed a reply, even if an error has failed it. */
  isUnanswered(id: number): boolean {
    return this.#unanswered.get(id) === 1;
  }

  operationOf(id: number): Operation {
    return this.operations.all[this.operationIds.get(id)]!;
  }

  /**
   * The calls of the same operation that succeeded, or needed no reply and drew no error, the nearest in time first.
   * Those of another variant count only where its own has none.
   */
  nearestSuccesses(id: number, most: number): number[] {
    const { protocol, host, operation, variant } = this.calls.view(id);
    // The operations past the limit share one id, and so does housekeeping.
    const isAlike = (call: Call) => call.operation === operation && call.host === host && call.protocol === protocol;
    const around = (wanted: (call: Call) => boolean) =>
      [-1, 1].flatMap((step) => this.#successesFrom(id, step, most, wanted));
    const ofVariant = variant === null ? [] : around((call) => call.variant === variant && isAlike(call));
    const distance = (other: number) => Math.abs(this.timesMs.get(other) - this.timesMs.get(id));
    const found = ofVariant.length > 0 ? ofVariant : around(isAlike);
    return found.sort((a, b) => distance(a) - distance(b)).slice(0, most);
  }

  override idsIn(scope: Scope): Uint32Array {
    const ids = super.idsIn(scope);
    if (scope.operationId === undefined) {
      const hasHousekeeping = this.countIn(scope) < scope.end - scope.first;
      return hasHousekeeping ? ids.filter((id) => this.#requestsSoFar.get(id) > this.#requestsBefore(id)) : ids;
    }
    const kept = new Uint32Array(this.operations.all[scope.operationId]?.requests ?? 0);
    let count = 0;
    for (let index = 0; index < ids.length; index++) {
      if (this.operationIds.get(ids[index]!) === scope.operationId) kept[count++] = ids[index]!;
    }
    return kept.subarray(0, count);
  }

  #requestsBefore(id: number): number {
    return id === 0 ? 0 : this.#requestsSoFar.get(id - 1);
  }

  #update(id: number, call: Call): void {
    this.calls.set(id, call);
    this.noteChange(id);
  }

  #successesFrom(id: number, step: number, most: number, wanted: (call: Call) => boolean): number[] {
    const found: number[] = [];
    const operationId = this.operationIds.get(id);
    for (let other = id + step; other >= 0 && other < this.length && found.length < most; other += step) {
      if (this.operationIds.get(other) !== operationId) continue;
      if (this.errorIds.get(other) !== null || this.isUnanswered(other)) continue;
      if (wanted(this.calls.view(other))) found.push(other);
    }
    return found;
  }
}

function connectionColumn(connections: ConnectionList): Column<Connection> {
  const ids = new NumberColumn();
  return { set: (row, { id }) => ids.set(row, id), get: (row) => connections.find(ids.get(row))! };
}
