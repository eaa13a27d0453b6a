import type { Call, Side } from "../model";

/** Reads both directions of a byte stream. `session.now` is the packet that each event came from. */
export interface StreamReader {
  /** The bytes are valid only during the call. */
  data(from: Side, bytes: Buffer): void;
  /** Bytes are missing here; `null` where their number is unknown. */
  gap(from: Side, length: number | null): void;
  /** That side has finished sending. */
  end?(from: Side): void;
  /** A live source has gone quiet: stop waiting for more evidence. */
  idle?(): void;
  /** Whether it holds something that a moment's wait may make readable, so that closing had better wait too. */
  busy?(): boolean;
  /** Nothing more will come. */
  close(): void;
  /** The oldest request that a reset would leave unanswered. */
  outstanding?(): Call | null;
}

/** For what is known to be unreadable, once a notice has said so. */
export const IGNORE: StreamReader = { data() {}, gap() {}, close() {} };
