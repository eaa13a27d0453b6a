import type { Connection, Message } from "../../../decoders";
import type { Reading } from "../../sources";

/** The part of a conversation that is wanted. */
export interface Focus {
  readonly connection: Connection;
  /** The `index` of the message to centre on. */
  readonly index: number;
  /** A message to keep however far back it lies: the request of the error at `index`. */
  readonly request: number | null;
}

/** On each side of the focus. */
export const MOST_MESSAGES = 5000;
const MOST_BYTES = 32 * 1024 * 1024;
/** An excerpt serves a focus that it holds with at least this many messages on each side. */
const MARGIN = 200;

/** The messages of a connection around one of them. */
export class Transcript {
  /** In order, with no message between them missing. */
  messages: Message[] = [];
  cutBefore = false;
  cutAfter = false;
  #request: Message | undefined;
  #first = 0;
  #bytesBefore = 0;
  #bytesAfter = 0;
  #bytesDropped = 0;

  private constructor(private readonly focus: Focus) {}

  /** Reads the connection again, no further than needed. */
  static async replay(reading: Reading, focus: Focus, abort: AbortController): Promise<Transcript> {
    const transcript = new Transcript(focus);
    const message = (message: Message) => {
      transcript.#add(message);
      if (transcript.cutAfter) abort.abort();
    };
    await reading.replay(focus.connection, { message }, abort.signal);
    transcript.#compact();
    return transcript;
  }

  find(index: number): Message | undefined {
    return this.#request?.index === index ? this.#request : this.messages.find((message) => message.index === index);
  }

  serves({ index, request }: Focus): boolean {
    if (request !== null && request !== this.focus.request && !this.find(request)) return false;
    if (index === this.focus.index) return true;
    const roomBefore = !this.cutBefore || index - MARGIN >= (this.messages[0]?.index ?? Infinity);
    return roomBefore && (!this.cutAfter || index + MARGIN <= this.messages.at(-1)!.index);
  }

  #add(message: Message): void {
    const { index, request } = this.focus;
    if (message.index === request) this.#request = message;
    this.cutAfter ||= message.index > index + MOST_MESSAGES || this.#bytesAfter > MOST_BYTES;
    if (this.cutAfter) return;
    this.messages.push(message);
    if (message.index > index) this.#bytesAfter += message.bytes.length;
    if (message.index < index) this.#slide(message);
  }

  /** Drops the oldest messages to make room for one that comes before the focus. */
  #slide(message: Message): void {
    this.#bytesBefore += message.bytes.length;
    while (this.messages.length - this.#first > MOST_MESSAGES || this.#bytesBefore > MOST_BYTES) {
      const { length } = this.messages[this.#first++]!.bytes;
      this.#bytesBefore -= length;
      this.#bytesDropped += length;
      this.cutBefore = true;
    }
    if (this.#first >= MOST_MESSAGES || this.#bytesDropped > MOST_BYTES) this.#compact();
  }

  #compact(): void {
    this.messages = this.messages.slice(this.#first);
    [this.#first, this.#bytesDropped] = [0, 0];
  }
}
