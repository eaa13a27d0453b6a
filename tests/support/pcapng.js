import { LINKTYPE_RAW, pcapng } from "../../decoders";

/** What comes before the packets of a pcapng file of raw IP. */
export const PCAPNG_HEADER = Buffer.concat([pcapng.sectionHeader(), pcapng.interfaceBlock(LINKTYPE_RAW)]);

export function packetBlock(bytes, timeMs = 1000, comments = []) {
  const time = { seconds: Math.floor(timeMs / 1000), nanos: (timeMs % 1000) * 1e6 };
  return pcapng.packetBlock(0, { ...time, bytes, start: 0, end: bytes.length, wireLength: bytes.length }, comments);
}
