import type { Side } from "../../../decoders";
import type { Link } from "./dial";
import { isTlsFailure } from "./tls-alert";
import type { Track } from "./traffic-recorder";

const NOTHING = Buffer.alloc(0);

/** Changes what a client sends on its way. */
export interface Rewriter {
  /** Gives what to send to the server in place of these bytes. */
  push(bytes: Buffer): Buffer;
  /** Gives what was held back when the client stopped sending. */
  end(): Buffer;
  noteAnswer(bytes: Buffer): void;
}

interface Direction {
  readonly from: Side;
  readonly source: Link;
  readonly sink: Link;
  readonly change: (bytes: Buffer) => Buffer;
  readonly heldBack: () => Buffer;
  readonly first: Buffer;
}

/**
 * Passes bytes, half-closes, resets and back-pressure between two peers, and notes each on the track. A failure of TLS
 * is left to the caller. `first` is what has been read from the client already. Gives a function that parts the two.
 */
export function relay(
  client: Link,
  server: Link,
  rewriter: Rewriter | null,
  track: Track,
  first: Buffer = NOTHING,
): () => void {
  const stopSending = pump(track, {
    from: "client",
    source: client,
    sink: server,
    change: (bytes) => rewriter?.push(bytes) ?? bytes,
    heldBack: () => rewriter?.end() ?? NOTHING,
    first,
  });
  const stopAnswering = pump(track, {
    from: "server",
    source: server,
    sink: client,
    change(bytes) {
      rewriter?.noteAnswer(bytes);
      return bytes;
    },
    heldBack: () => NOTHING,
    first: NOTHING,
  });
  return () => {
    stopSending();
    stopAnswering();
  };
}

function pump(track: Track, { from, source, sink, change, heldBack, first }: Direction): () => void {
  function forward(bytes: Buffer): void {
    if (bytes.length === 0 || sink.stream.destroyed) return;
    if (!sink.stream.write(bytes)) source.stream.pause();
    track((script) => script.send(from, bytes));
  }

  function finish(): void {
    if (sink.stream.destroyed) return;
    forward(heldBack());
    sink.stream.end();
    track((script) => script.finish(from));
  }

  /** Node reports a reset that comes right behind data as a plain end. An empty write sends nothing, but tells. */
  function finishUnlessReset(): void {
    if (!source.stream.writable || source.stream.writableLength > 0) finish();
    else source.stream.write(NOTHING, (error) => error ?? finish());
  }

  function fail(error: Error): void {
    if (isTlsFailure(error)) return;
    if (!sink.stream.destroyed) track((script) => script.reset(from));
    reset(sink);
  }

  const take = (bytes: Buffer) => forward(change(bytes));
  const resume = () => source.stream.resume();
  source.stream.on("data", take).on("error", fail).on("end", finishUnlessReset).resume();
  sink.stream.on("drain", resume);
  if (first.length > 0) take(first);
  if (source.stream.readableEnded) finishUnlessReset();
  return () => {
    source.stream.pause().off("data", take).off("error", fail).off("end", finishUnlessReset);
    sink.stream.off("drain", resume);
  };
}

export function reset({ socket, stream }: Link): void {
  // A socket cannot be reset in the middle of a half-close.
  if (!socket.destroyed && stream.writableEnded === stream.writableFinished) socket.resetAndDestroy();
  stream.destroy();
}
