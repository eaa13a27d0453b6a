import { parseStructure } from "../../../data/json";

/** One piece of a streamed response: an event, a line or a MIME part. Its bytes are valid only during the call. */
export class BodyPart {
  #json: { value: unknown } | undefined;

  /** `name` is an event's own, where it has one. */
  constructor(
    readonly format: "event" | "line" | "multipart",
    readonly name: string | null,
    readonly bytes: Buffer,
  ) {}

  /** An object or an array; else `undefined`. */
  get json(): unknown {
    return (this.#json ??= { value: parseStructure(this.bytes) }).value;
  }

  get summary(): string {
    return `${{ event: "Event", line: "Line", multipart: "Part" }[this.format]} ${this.name ?? ""}`.trim();
  }
}

/** Cuts a streamed body into parts as it arrives. */
export interface BodySplitter {
  push(bytes: Buffer): void;
  /** `whole` is false where the body was cut short. */
  end(whole: boolean): void;
}
