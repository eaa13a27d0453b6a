import type { Unreachable } from "../carriers/tcp/unreachable";
import { i32be } from "../data/bytes";
import type { Frame } from "./frame";
import { ip } from "./ip";
import { HARMLESS, type Verdict } from "./verdict";

const UNREACHABLE_TYPE = { 4: 3, 6: 1 } as const;
/** It only tells the sender to use smaller packets. */
const FRAGMENTATION_NEEDED = 4;

/** For an unreachable, the frame's segment becomes the packet that is quoted. Its flags are 0 if the quote is short. */
export function readIcmp(frame: Frame, version: 4 | 6): Unreachable | Verdict {
  if (frame.lacks(2)) return frame.tooShort;
  const code = frame.u8(1);
  if (frame.u8(0) !== UNREACHABLE_TYPE[version] || (version === 4 && code === FRAGMENTATION_NEEDED)) return HARMLESS;
  const { segment, tooShort } = frame;
  const reportedBy = segment.source.toString();
  if (frame.lacks(8 + (version === 4 ? 20 : 40) + 8)) return tooShort;
  frame.at += 8;
  const transport = ip(frame);
  if (transport !== "tcp" && transport !== "udp") return HARMLESS;
  if (frame.lacks(8)) return tooShort;
  segment.setPorts(frame.u16(0), frame.u16(2));
  segment.seq = i32be(frame.bytes, frame.at + 4);
  segment.ack = 0;
  segment.flags = transport === "tcp" ? frame.u8(13) : 0;
  segment.setPayload(frame.bytes, frame.end, frame.end, frame.end);
  return { version, code, reportedBy, transport };
}
