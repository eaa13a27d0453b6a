import type { Side } from "../../../decoders";
import type { Link } from "./dial";
import type { RequestRewriter } from "./request-rewriter";
import { isTlsFailure } from "./tls-alert";
import type { Track } from "./traffic-recorder";

const NOTHING = Buffer.alloc(0);

interface Direction {
  readonly from: Side;
  readonly source: Link;
  readonly sink: Link;
  readonly change: (bytes: Buffer) => Buffer;
  readonly heldBack: () => Buffer;
}

/** Passes bytes, half-closes, resets and back-pressure between two peers, and notes each on the track. A failure of TLS is left to the caller. */
export function relay(client: Link, server: Link, rewriter: RequestRewriter | null, track: Track): void {
  pump(track, {
    from: "client",
    source: client,
    sink: server,
    change: (bytes) => rewriter?.push(bytes) ?? bytes,
    heldBack: () => rewriter?.end() ?? NOTHING,
  });
  pump(track, {
    from: "server",
    source: server,
    sink: client,
    change(bytes) {
      rewriter?.noteAnswer(bytes);
      return bytes;
    },
    heldBack: () => NOTHING,
  });
}

function pump(track: Track, { from, source, sink, change, heldBack }: Direction): void {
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

  source.stream.on("data", (bytes: Buffer) => forward(change(bytes)));
  sink.stream.on("drain", () => source.stream.resume());
  source.stream.on("error", (error) => {
    if (isTlsFailure(error)) return;
    if (!sink.stream.destroyed) track((script) => script.reset(from));
    reset(sink);
  });
  if (source.stream.readableEnded) finishUnlessReset();
  else source.stream.on("end", finishUnlessReset).resume();
}

function reset({ socket, stream }: Link): void {
  // A socket cannot be reset in the middle of a half-close.
  if (!socket.destroyed && stream.writableEnded === stream.writableFinished) socket.resetAndDestroy();
  stream.destroy();
}
