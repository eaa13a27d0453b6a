import { setImmediate as nextTurn } from "node:timers/promises";
import type { Input } from "../sources";

// Reading and answering share one thread, so whatever takes long is done in turns, and questions come in between.

const TURN_MS = 5;
const SLICE_BYTES = 65_536;

let turnEndsAt = 0;

/** Lets other work run, if this turn is used up. */
export async function giveWay(): Promise<void> {
  if (performance.now() < turnEndsAt) return;
  await nextTurn();
  turnEndsAt = performance.now() + TURN_MS;
}

/** The same input, in chunks that take less than a turn to decode. */
export function inSlices(input: Input): Input {
  return {
    ...input,
    async *chunks() {
      for await (const chunk of input.chunks()) {
        for (let at = 0; at < chunk.length; at += SLICE_BYTES) yield chunk.subarray(at, at + SLICE_BYTES);
      }
    },
  };
}
