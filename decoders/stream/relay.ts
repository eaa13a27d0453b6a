import type { Call, Side } from "../model";
import type { StreamEvent } from "../session/event-queue";
import { IGNORE, type StreamReader } from "./reader";

/** Passes a stream to whichever reader has it now, so that one reader can hand it over to the next. */
export class Relay implements StreamReader {
  reader = IGNORE;

  data(from: Side, bytes: Buffer): void {
    this.reader.data(from, bytes);
  }

  gap(from: Side, length: number | null): void {
    this.reader.gap(from, length);
  }

  end(from: Side): void {
    this.reader.end?.(from);
  }

  idle(): void {
    this.reader.idle?.();
  }

  busy(): boolean {
    return this.reader.busy?.() ?? false;
  }

  outstanding(): Call | null {
    return this.reader.outstanding?.() ?? null;
  }

  close(): void {
    this.reader.close();
  }

  /** For an event that was held back. */
  pass(event: StreamEvent): void {
    if (event.kind === "data") this.data(event.from, event.bytes);
    else if (event.kind === "gap") this.gap(event.from, event.length);
    else this.end(event.from);
  }
}
