import type { FileReader } from "../../decoders";
import type { Unpacker } from "./unpacker";

/** How often a live input is given a tick. */
const TICK_MS = 40;
/** Just after its last bytes, a live input's reader is woken this often, since rows may be waiting out the lull. */
const LULL = { stepMs: 5, lengthMs: 2 * TICK_MS };

export interface PumpOptions {
  readonly signal?: AbortSignal;
  /** Told how many bytes of the source itself each chunk had, before any inflating. */
  readonly onBytes?: (count: number) => void;
  /** Awaited. Gives `true` to stop early. */
  readonly afterChunk?: () => boolean | void | Promise<boolean | void>;
  /** Given for a live source, and called at a steady pace whether or not bytes come. */
  readonly onTick?: () => void;
  /** Left out where the source begins in the middle of a plain file. */
  readonly unpacker?: Unpacker;
}

/** Feeds a source to a reader until it ends or is stopped. */
export async function pump(
  source: AsyncIterable<Buffer>,
  reader: Pick<FileReader, "push" | "end">,
  options: PumpOptions,
): Promise<void> {
  const { signal, onBytes, afterChunk, onTick, unpacker } = options;
  const packed = counted(source, onBytes);
  const chunks = unpacker?.unpack(packed) ?? packed;
  let next = chunks.next();
  // A file needs no clock, and loading this one would slow the start.
  let tickAt = onTick ? performance.now() + TICK_MS : Infinity;
  let lullEndsAt = 0;
  const wakeAt = () => (performance.now() < lullEndsAt ? Math.min(tickAt, performance.now() + LULL.stepMs) : tickAt);
  try {
    while (!signal?.aborted) {
      const result = await (onTick ? within(next, wakeAt() - performance.now()) : next);
      if (result?.done) return reader.end();
      if (result) reader.push(result.value);
      if (result && onTick) lullEndsAt = performance.now() + LULL.lengthMs;
      if (onTick && performance.now() >= tickAt) {
        onTick();
        tickAt = performance.now() + TICK_MS;
      }
      if (await afterChunk?.()) return;
      if (result) next = chunks.next();
    }
  } finally {
    // Not awaited, since a quiet pipe may never answer.
    next.catch(() => {});
    chunks.return(undefined).catch(() => {});
  }
}

async function* counted(source: AsyncIterable<Buffer>, onBytes?: (count: number) => void): AsyncGenerator<Buffer> {
  for await (const chunk of source) {
    onBytes?.(chunk.length);
    yield chunk;
  }
}

const waiters = new WeakMap<Promise<unknown>, { wake: () => void; settled: boolean }>();

/** The promise's value, or `null` if it takes longer. `Promise.race` would leak on a promise that is raced for hours. */
async function within<T>(promise: Promise<T>, millis: number): Promise<T | null> {
  const known = waiters.get(promise);
  const waiter = known ?? { wake: () => {}, settled: false };
  if (!known) {
    const settle = () => {
      waiter.settled = true;
      waiter.wake();
    };
    waiters.set(promise, waiter);
    promise.then(settle, settle);
  }
  if (!waiter.settled) {
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => (timer = setTimeout((waiter.wake = resolve), Math.max(0, millis))));
    clearTimeout(timer);
  }
  return waiter.settled ? promise : null;
}
