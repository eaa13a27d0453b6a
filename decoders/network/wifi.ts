import { u16le, u32le, u8 } from "../data/bytes";
import { SNAP } from "./ethernet";
import type { Frame, Step } from "./frame";
import { HARMLESS, MALFORMED, PROTECTED_WIFI, unknownWrapping } from "./verdict";

/** In the first byte of a frame. */
const CONTROL = { versionAndType: 0x0f, version: 0x03, data: 0x08, noPayload: 0x40, qos: 0x80 } as const;
/** In the second. */
const FLAG = { fourAddresses: 0x03, moreFragments: 0x04, protected: 0x40, htControl: 0x80 } as const;
const QOS_AGGREGATE = 0x80;
const RADIOTAP = { hasTime: 1, hasFlags: 2, endsInFcs: 0x10, padded: 0x20, badFcs: 0x40 } as const;

/** What may lie between the header and LLC: padding, a mesh header, or the IV of a frame that the driver decrypted. */
const BEFORE_LLC = [0, 2, 8, 6, 4, 10, 12, 18];
const SUBFRAME_HEADER = 14;

export function radiotap(frame: Frame): Step {
  const { bytes, at } = frame;
  const length = u16le(bytes, at + 2);
  if (frame.lacks(Math.max(8, length))) return frame.tooShort;
  const present = u32le(bytes, at + 4);
  let field = 8;
  while (field < length && frame.u8(field - 1) & 0x80) field += 4;
  if (present & RADIOTAP.hasTime) field = ((field + 7) & ~7) + 8;
  const flags = present & RADIOTAP.hasFlags ? frame.u8(field) : 0;
  // Its receiver drops it too, and it is sent again. If the capture misses that, TCP shows the gap.
  if (flags & RADIOTAP.badFcs) return HARMLESS;
  if (flags & RADIOTAP.endsInFcs) frame.limit(frame.wireEnd - at - 4);
  return frame.skip(length, "wifi");
}

export function wifi(frame: Frame): Step {
  if (frame.lacks(2)) return frame.tooShort;
  const [control, flags] = [frame.u8(0), frame.u8(1)];
  if (control & CONTROL.version) return MALFORMED;
  if ((control & CONTROL.versionAndType) !== CONTROL.data || control & CONTROL.noPayload) return HARMLESS;
  const payload = findPayload(frame);
  if (payload === null && flags & FLAG.protected) return PROTECTED_WIFI;
  if (flags & FLAG.moreFragments || frame.u8(22) & 0x0f) return unknownWrapping("Wi-Fi fragments");
  return frame.skip(payload ?? headerLength(frame), isAggregate(frame) ? "a-msdu" : "llc");
}

/** Whether a frame that is labelled otherwise is really an 802.11 data frame. */
export function isWifiInClear(frame: Frame): boolean {
  if ((u8(frame.bytes, frame.at) & CONTROL.versionAndType) !== CONTROL.data) return false;
  return hasSnapAt(frame, headerLength(frame) + (isAggregate(frame) ? SUBFRAME_HEADER : 0));
}

/** Moves the frame to each packet of an A-MSDU in turn. */
export function* subframes(frame: Frame): Generator<Step, void, void> {
  const { bytes, end, wireEnd } = frame;
  let { at } = frame;
  do {
    frame.moveTo(bytes, at, end, wireEnd);
    if (frame.lacks(SUBFRAME_HEADER)) return yield frame.tooShort;
    const length = SUBFRAME_HEADER + frame.u16(12);
    frame.limit(length);
    yield frame.skip(SUBFRAME_HEADER, "llc");
    at += (length + 3) & ~3;
  } while (at + SUBFRAME_HEADER < wireEnd);
}

function findPayload(frame: Frame): number | null {
  const header = headerLength(frame);
  const llc = header + (isAggregate(frame) ? SUBFRAME_HEADER : 0);
  const between = BEFORE_LLC.find((length) => hasSnapAt(frame, llc + length));
  return between === undefined ? null : header + between;
}

function hasSnapAt(frame: Frame, offset: number): boolean {
  return frame.u16(offset) === SNAP && frame.u16(offset + 2) === 0x0300 && frame.u8(offset + 4) === 0;
}

function addressesEnd(frame: Frame): number {
  return (frame.u8(1) & FLAG.fourAddresses) === FLAG.fourAddresses ? 30 : 24;
}

function headerLength(frame: Frame): number {
  if (!(frame.u8(0) & CONTROL.qos)) return addressesEnd(frame);
  return addressesEnd(frame) + (frame.u8(1) & FLAG.htControl ? 6 : 2);
}

function isAggregate(frame: Frame): boolean {
  return (frame.u8(0) & CONTROL.qos) !== 0 && (frame.u8(addressesEnd(frame)) & QOS_AGGREGATE) !== 0;
}
