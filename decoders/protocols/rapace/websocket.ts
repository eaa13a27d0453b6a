import { UNCOUNTED } from "../../core/byte-queue";
import { u32le } from "../../core/bytes";
import { SIDES, perSide } from "../../core/protocol";
import { Search } from "../../core/search";
import type { Session } from "../../core/session";
import { Splitter } from "../../core/splitter";
import type { Side } from "../../model";
import type { Socket, SocketMessage, SocketProtocol, SocketReader } from "../websocket/extension";
import { DESCRIPTOR_BYTES, MAX_FRAME_BYTES, isPlausible } from "./frame";
import { FrameSignature, PrefixedFraming, U32, standsAlone } from "./framing";
import { RapaceReader } from "./reader";

const PREFIXED = [new FrameSignature([U32])];

/** A message is one bare frame or, from TypeScript peers, any part of a stream of prefixed frames. */
export const overWebSocket: SocketProtocol = { recogniser, open };

function recogniser(session?: Session) {
  const lastWasPlausible = perSide(() => false);
  const searches = perSide(() => new Search(PREFIXED, session ?? UNCOUNTED));
  return ({ from, isText, bytes }: SocketMessage): boolean => {
    if (isText) return false;
    const plausible = isPlausible(bytes, 0, bytes.length);
    if (plausible && (lastWasPlausible[from] || standsAlone(bytes))) return true;
    lastWasPlausible[from] = plausible;
    return !plausible && searches[from].push(bytes) !== null;
  };
}

function open(socket: Socket): SocketReader {
  const reader = new RapaceReader(socket.session);
  const directions = perSide((from) => new Direction(socket, from, reader));
  return {
    message: (message) => (message.isText ? socket.passOver(message) : directions[message.from].message(message.bytes)),
    gap: (from) => directions[from].splitter.gap(null),
    close: () => SIDES.forEach((side) => directions[side].splitter.close()),
  };
}

class Direction {
  readonly splitter: Splitter;
  readonly #framing: PrefixedFraming;
  #bare = false;
  #streaming = false;

  constructor(
    private readonly socket: Socket,
    private readonly from: Side,
    private readonly reader: RapaceReader,
  ) {
    this.#framing = new PrefixedFraming([U32], (frame) => reader.frame(from, frame));
    this.splitter = new Splitter(socket.session, this.#framing);
  }

  message(bytes: Buffer): void {
    this.#bare ||= !this.#framing.decided && isPlausible(bytes, 0, bytes.length);
    if (this.#bare || this.#isBadBareFrame(bytes)) return this.reader.frame(this.from, bytes);
    this.#streaming = true;
    this.splitter.push(bytes);
  }

  /** A first message that is neither a sound bare frame nor the beginning of a prefixed one. */
  #isBadBareFrame(bytes: Buffer): boolean {
    const length = u32le(bytes, 0);
    const mayBePrefix = bytes.length < 4 || (length >= DESCRIPTOR_BYTES && length <= MAX_FRAME_BYTES);
    return this.socket.whole && !this.#streaming && !mayBePrefix;
  }
}
