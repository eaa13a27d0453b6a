/** The bytes of one capture: a file, a pipe, or a recording that is still growing. */
export interface Input {
  /** What rows call it. */
  readonly name: string;
  /** Where it can be read again, for conversations and pcapng exports; `null` for a pipe. */
  readonly path: string | null;
  readonly size: number | null;
  /** Whether bytes may arrive as they happen, so that a quiet connection must not hold an error back. */
  readonly live: boolean;
  /** Each chunk is valid until the next is asked for. */
  chunks(): AsyncIterable<Buffer>;
}
