import { InputError } from "../../../decoders";
import type { Reading } from "../../sources";
import { MOST_MESSAGES, Transcript, type Focus } from "./transcript";

interface Replay {
  readonly focus: Focus;
  /** How many messages the connection had when the replay began. */
  readonly messages: number;
  readonly abort: AbortController;
  readonly result: Promise<Transcript>;
  transcript: Transcript | null;
  /** A growing conversation is not read again before then, so that replays leave time for live traffic. */
  restsUntil: number;
  superseded: boolean;
}

const CACHED = 3;
const SHORTEST_REST_MS = 500;
const REST_PER_REPLAY_TIME = 4;

/** Reads conversations again, one at a time, and keeps the latest few. */
export class Replays {
  #replays: Replay[] = [];
  #reminder: NodeJS.Timeout | undefined;

  /** `revise` is called when a transcript that was given out stale can be read afresh. */
  constructor(
    private readonly reading: Reading,
    private readonly revise: () => void,
  ) {}

  /** With `upToDate`, messages that have come since the last replay are wanted too. */
  async transcript(focus: Focus, upToDate: boolean): Promise<Transcript> {
    const cached = this.#replays.find((replay) => replay.transcript && this.#suits(replay, focus, upToDate));
    if (cached) return cached.transcript!;
    const running = this.#replays.find((replay) => !replay.transcript && isNear(replay.focus, focus));
    if (!running) return this.#start(focus).result;
    await running.result;
    return this.transcript(focus, upToDate);
  }

  dispose(): void {
    clearTimeout(this.#reminder);
    this.#supersede();
  }

  #suits(replay: Replay, focus: Focus, upToDate: boolean): boolean {
    const transcript = replay.transcript!;
    if (replay.focus.connection.id !== focus.connection.id || !transcript.serves(focus)) return false;
    if (transcript.cutAfter || replay.messages === focus.connection.messages) return true;
    if (focus.index >= replay.messages && !transcript.find(focus.index)) return false;
    if (!upToDate) return true;
    const restMs = replay.restsUntil - performance.now();
    if (restMs <= 0) return false;
    clearTimeout(this.#reminder);
    this.#reminder = setTimeout(this.revise, restMs).unref();
    return true;
  }

  #start(focus: Focus): Replay {
    this.#supersede();
    const abort = new AbortController();
    const startedAt = performance.now();
    const finish = (transcript: Transcript) => {
      if (replay.superseded) throw new InputError("Another conversation was asked for before this one had been read.");
      const now = performance.now();
      replay.restsUntil = now + Math.max(SHORTEST_REST_MS, REST_PER_REPLAY_TIME * (now - startedAt));
      return (replay.transcript = transcript);
    };
    const result = Transcript.replay(this.reading, focus, abort).then(finish);
    const { messages } = focus.connection;
    const replay: Replay = { focus, messages, abort, result, transcript: null, restsUntil: 0, superseded: false };
    result.catch(() => (this.#replays = this.#replays.filter((other) => other !== replay)));
    this.#replays = [replay, ...this.#replays].slice(0, CACHED);
    return replay;
  }

  #supersede(): void {
    for (const replay of this.#replays.filter(({ transcript }) => !transcript)) {
      replay.superseded = true;
      replay.abort.abort();
    }
    this.#replays = this.#replays.filter(({ transcript }) => transcript);
  }
}

function isNear(a: Focus, b: Focus): boolean {
  return a.connection.id === b.connection.id && Math.abs(a.index - b.index) < MOST_MESSAGES / 2;
}
