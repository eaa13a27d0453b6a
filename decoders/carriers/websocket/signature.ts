import { isUtf8 } from "node:buffer";
import { u16be, u8 } from "../../data/bytes";
import { readableText } from "../../data/fields";
import type { EdgeTest, Sighting, Signature } from "../../stream/signature";
import { NEED_MORE, NO_FRAME } from "../../stream/splitter";
import { isKnownCloseCode } from "./catalogue";
import { SocketMessage, type SocketProtocol } from "./extension";
import { COMPRESSED, FINAL, OPCODE, isControl, isMasked, opcodeAt, payloadOf, strictFrameSize } from "./frame";
import { Inflater } from "./inflater";

/** This many sound headers in a row do not happen by chance. */
const CONVINCING_RUN = 8;
/** The longest run that is followed, so that a stream of empty fragments stays cheap. */
const MAX_RUN = 24;
const LARGE_FRAME = 0x10000;
/** What looking into a payload is reckoned to cost, on top of its size. */
const PAYLOAD_OVERHEAD = 1024;

type Test = ReturnType<SocketProtocol["recogniser"]>;

/** By first byte: whether a message can begin with it. */
const BEGINS_MESSAGE = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number((byte & 0x0f) !== OPCODE.continuation && strictFrameSize(Buffer.of(byte, 0), 0) > 0),
);

/**
 * Finds WebSocket frames with no handshake to go by. Their headers are too short to prove much, so it follows a run
 * of them until a payload, or the length of the run, settles it.
 */
export class FrameSignature implements Signature {
  readonly reach = 14;
  /** How much of each searched buffer has been looked into. Runs overlap, so that must be rationed. */
  readonly #spent = new WeakMap<Buffer, number>();

  /** `masked` is given where the connection is known to be WebSocket, and less evidence will do. */
  constructor(
    private readonly protocols: readonly SocketProtocol[],
    private readonly masked?: boolean,
  ) {}

  find(bytes: Buffer, from: number, isEdge: EdgeTest): Sighting | null {
    for (let offset = from; offset < bytes.length; offset++) {
      if (BEGINS_MESSAGE[u8(bytes, offset)] === 0) continue;
      const masked = isMasked(bytes, offset);
      if (this.masked === !masked && offset + 1 < bytes.length) continue;
      const ends = followRun(bytes, offset);
      if (!ends) continue;
      const sure = this.#isSure(bytes, offset, ends, isEdge(offset));
      if (!sure && ends.length === MAX_RUN) continue;
      const whole =
        endsCleanly(bytes, offset, ends) && !isControl(opcodeAt(bytes, offset)) && !(u8(bytes, offset) & COMPRESSED);
      return { offset, sure, whole, sender: masked ? "client" : "server" };
    }
    return null;
  }

  #isSure(bytes: Buffer, start: number, ends: number[], atEdge: boolean): boolean {
    if (strictFrameSize(bytes, start) > LARGE_FRAME + 14) return true;
    // Empty frames are no evidence: a length prefix such as 42 00 00 00 reads as two of them.
    const plenty = this.masked !== undefined || (ends.length > 1 && bytes.length - start > 2 * ends.length + 4);
    if (atEdge && plenty && endsCleanly(bytes, start, ends)) return true;

    let tests: Test[] | undefined;
    let finals = 0;
    for (const [index, end] of ends.entries()) {
      const at = ends[index - 1] ?? start;
      if (u8(bytes, at) & FINAL) finals++;
      if (finals === CONVINCING_RUN) return true;
      if (!this.#afford(bytes, end - at)) continue;
      tests ??= this.protocols.map((protocol) => protocol.recogniser());
      if (isTelling(bytes, at, end, tests, atEdge)) return true;
    }
    return false;
  }

  #afford(bytes: Buffer, size: number): boolean {
    const spent = (this.#spent.get(bytes) ?? 0) + size + PAYLOAD_OVERHEAD;
    this.#spent.set(bytes, spent);
    return spent <= 4 * bytes.length + MAX_RUN * PAYLOAD_OVERHEAD;
  }
}

/** Whether the run ends a message exactly where the bytes end. */
function endsCleanly(bytes: Buffer, start: number, ends: number[]): boolean {
  return ends.at(-1) === bytes.length && (u8(bytes, ends.at(-2) ?? start) & FINAL) !== 0;
}

/** Where each whole frame of the run ends; `null` if the run breaks before it is long enough to count. */
function followRun(bytes: Buffer, start: number): number[] | null {
  const masked = isMasked(bytes, start);
  let ends: number[] | null = null;
  let fragmented = false;
  for (let at = start; at < bytes.length && (ends?.length ?? 0) < MAX_RUN;) {
    const size = strictFrameSize(bytes, at);
    const opcode = opcodeAt(bytes, at);
    const inOrder = isControl(opcode) || fragmented === (opcode === OPCODE.continuation);
    if (size === NO_FRAME || !inOrder || (at + 1 < bytes.length && isMasked(bytes, at) !== masked)) return null;
    if (size === NEED_MORE || at + size > bytes.length) break;
    if (!isControl(opcode)) fragmented = !(u8(bytes, at) & FINAL);
    (ends ??= []).push((at += size));
  }
  return ends ?? [];
}

/** Whether a frame's payload is something that chance would not produce. */
function isTelling(bytes: Buffer, start: number, end: number, tests: Test[], atEdge: boolean): boolean {
  const opcode = opcodeAt(bytes, start);
  if (!(u8(bytes, start) & FINAL) || opcode === OPCODE.continuation) return false;
  const payload = payloadOf(bytes, start, end);
  if (opcode === OPCODE.close) {
    return (
      end === bytes.length && payload.length >= 2 && isKnownCloseCode(u16be(payload, 0)) && isUtf8(payload.subarray(2))
    );
  }
  const content = u8(bytes, start) & COMPRESSED ? Inflater.sample(payload) : payload;
  if (isControl(opcode) || !content) return false;
  const message = new SocketMessage(isMasked(bytes, start) ? "client" : "server", opcode === OPCODE.text, content);
  if (message.isText && content.length >= 8 && (message.json ?? (atEdge && readableText(content)))) return true;
  return tests.some((test) => test(message));
}
