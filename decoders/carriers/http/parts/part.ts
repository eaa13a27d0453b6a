import { dissectContent } from "../../../data/fields";
import { parseStructure } from "../../../data/json";
import type { Field } from "../../../model";

const TITLES = {
  event: "Event",
  line: "Line",
  multipart: "Part",
  frame: "Message",
  "last-frame": "End of stream",
  packet: "Packet",
} as const;

/** One piece of a streamed response: an event, a line, a MIME part or a frame. Its bytes are valid only during the call. */
export class BodyPart {
  #json: { value: unknown } | undefined;
  #text: string | undefined;

  /** `name` is an event's own, where it has one. */
  constructor(
    readonly format: keyof typeof TITLES,
    readonly name: string | null,
    readonly bytes: Buffer,
    readonly dissect: (bytes: Buffer) => Field[] = dissectContent,
  ) {}

  /** One character to a byte. Each protocol looks for its own words, which is far quicker here than in the bytes. */
  get text(): string {
    return (this.#text ??= this.bytes.toString("latin1"));
  }

  /** An object or an array; else `undefined`. */
  get json(): unknown {
    return (this.#json ??= { value: parseStructure(this.bytes) }).value;
  }

  get summary(): string {
    return `${TITLES[this.format]} ${this.name ?? ""}`.trim();
  }
}

export type TakePart = (part: BodyPart) => void;

/** Cuts a streamed body into parts as it arrives. */
export interface BodySplitter {
  /** Set once a framing that marks its last part has had it, or can be followed no further. */
  readonly finished?: boolean;
  push(bytes: Buffer): void;
  /** `whole` is false where the body was cut short. */
  end(whole: boolean): void;
}
