import { CaptureReader, Decoder, InputError, PacketSieve, compareMoments } from "../../decoders";
import type { Connection, Moment, Notice, PacketSink, Sink, Totals } from "../../decoders";
import { fileChunks } from "./file-input";
import type { Input } from "./input";
import type { Keys } from "./keys";
import { pump } from "./pump";

export interface RunOptions {
  readonly signal?: AbortSignal;
  /** Called after each chunk, and at a steady pace on a quiet live input. It is awaited, for back-pressure. */
  readonly onProgress?: () => void | Promise<void>;
}

/** One pass over some captures, and the way back to any connection in them. */
export class Reading {
  readonly #decoder: Decoder;
  readonly #damagedGzips: string[] = [];
  #bytesRead = 0;

  constructor(
    private readonly inputs: readonly Input[],
    sink: Sink,
    private readonly keys: Keys,
  ) {
    this.#decoder = new Decoder(sink, keys.keyring);
  }

  get totals(): Readonly<Totals> {
    return this.#decoder.totals;
  }

  /** From 0 to 1; `null` where an input's size is unknown. */
  get progress(): number | null {
    const size = this.inputs.reduce((sum, input) => sum + (input.size ?? NaN), 0);
    return size > 0 ? Math.min(1, this.#bytesRead / size) : null;
  }

  notices(): Notice[] {
    const damaged = this.#damagedGzips.map((name): Notice => {
      const message = `${name} is a gzip file that is cut short or damaged. Everything before that point was read.`;
      return { kind: "truncated-file", message, count: 1 };
    });
    return [...damaged, ...this.#decoder.notices()];
  }

  /** Rejects with `InputError` if an input is no capture. If aborted, it resolves with what was read so far. */
  async run({ signal, onProgress }: RunOptions = {}): Promise<void> {
    const decoder = this.#decoder;
    for (const input of this.inputs) {
      if (signal?.aborted) break;
      const tick = () => {
        this.keys.refresh();
        decoder.tick();
      };
      await pump(input.chunks(), decoder.file(input.name), {
        signal,
        afterChunk: onProgress,
        onBytes: (count) => (this.#bytesRead += count),
        onTick: input.live ? tick : undefined,
        onDamagedGzip: () => this.#damagedGzips.push(input.name),
      });
    }
    this.keys.refresh();
    decoder.finish();
  }

  /** Decodes one connection again. What the sink gets are new objects: match them by `at` and `messageIndex`. */
  async replay(connection: Connection, sink: Sink, signal?: AbortSignal): Promise<void> {
    const decoder = new Decoder(sink, this.keys.keyring);
    await this.#revisit([connection], decoder, { signal });
    decoder.finish();
  }

  /** The packets of these connections, and any embedded TLS secrets, in order. */
  packetsOf(connections: readonly Connection[], sink: PacketSink, afterChunk?: () => Promise<void>): Promise<void> {
    return this.#revisit(connections, sink, { onProgress: afterChunk });
  }

  async #revisit(connections: readonly Connection[], sink: PacketSink, { signal, onProgress }: RunOptions) {
    const sieve = new PacketSieve(connections, sink);
    const last = connections.reduce<Moment | null>((a, { last: b }) => (a && compareMoments(a, b) > 0 ? a : b), null);
    for (const [index, { name, path }] of this.inputs.entries()) {
      if (path === null) throw new InputError(`${name} came through a pipe, and cannot be read again.`);
      if (!last || index > last.file.index) return;
      const reader = new CaptureReader(sieve, { name, index });
      const afterChunk = async () => {
        await onProgress?.();
        return index === last.file.index && reader.packets >= last.packet;
      };
      await pump(fileChunks(path), reader, { signal, afterChunk });
    }
  }
}
