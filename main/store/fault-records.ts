import { isFinal, type Call, type Fault } from "../../decoders";
import { IdColumn, NumberColumn, type Column } from "./columns/numbers";
import { Records } from "./columns/records";
import { MomentColumn, ObjectColumn, ValueColumn } from "./columns/values";

/** Errors in columns. Their calls are kept in the request log, and only named here. */
export class FaultRecords extends Records<Fault> {
  readonly #callIds: IdColumn;
  readonly #otherCallIds: ValueColumn<readonly number[]>;

  constructor(calls: Records<Call>) {
    const [callIds, otherCallIds] = [new IdColumn(), new ValueColumn<readonly number[]>()];
    const orNull = (id: number | null, read: "get" | "view") => (id === null ? null : calls[read](id));
    const call: Column<Call | null> = {
      set() {},
      get: (row) => orNull(callIds.get(row), "get"),
      view: (row) => orNull(callIds.get(row), "view"),
    };
    const alsoFailed: Column<readonly Call[]> = {
      set() {},
      get: (row) => otherCallIds.get(row).map((id) => calls.get(id)),
    };
    /** Keeps a text only where it is not the call's own. */
    const usuallyOfCall = (key: "id" | "name"): Column<string | null> => {
      const own = new ValueColumn<string | null | undefined>();
      const ofCall = (row: number) => orNull(callIds.get(row), "view")?.[key] ?? null;
      return {
        set: (row, text) => own.set(row, text === ofCall(row) ? undefined : text),
        get(row) {
          const text = own.get(row);
          return text === undefined ? ofCall(row) : text;
        },
      };
    };
    super(
      {
        at: new MomentColumn(),
        connection: new ObjectColumn(),
        secrets: new ObjectColumn(),
        messageIndex: new NumberColumn(),
        call,
        alsoFailed,
        requestId: usuallyOfCall("id"),
        requestName: usuallyOfCall("name"),
      },
      (fault) => !isFinal(fault),
    );
    [this.#callIds, this.#otherCallIds] = [callIds, otherCallIds];
  }

  /** The ids of an error's `call` and then its `alsoFailed`. They must be given for every error. */
  setCallIds(errorId: number, [first, ...others]: readonly number[]): void {
    this.#callIds.set(errorId, first ?? null);
    this.#otherCallIds.set(errorId, others);
  }

  callIdOf(errorId: number): number | null {
    return this.#callIds.get(errorId);
  }

  otherCallIdsOf(errorId: number): readonly number[] {
    return this.#otherCallIds.get(errorId);
  }
}
