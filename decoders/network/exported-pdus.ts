import { RecentMap } from "../data/recent-map";
import { DNS_PORT, isDns } from "../dns/message";
import { LIMITS } from "../limits";
import type { Frame, Step } from "./frame";
import { ACK } from "./segment";
import { READ, unknownWrapping } from "./verdict";

const TAG = {
  end: 0,
  dissector: 12,
  heuristic: 13,
  source: 20,
  destination: 21,
  source6: 22,
  destination6: 23,
} as const;
const PORT_TAG = { type: 24, source: 25, destination: 26 } as const;
const TCP_PORTS = 2;

const WHOLE_PACKETS = new Map<string, Step>([
  ["ip", "ip"],
  ["ipv6", "ip"],
  ["eth", "ethernet"],
  ["eth_withoutfcs", "ethernet"],
  ["eth_maybefcs", "ethernet"],
]);

/** A shorter likeness between the end of one record and the start of the next may be chance. */
const SHORTEST_REPEAT = 16;
const KEPT_RECORDS = 256;
const LONGEST_KEPT = 65_536;

/**
 * Reads what Wireshark's “Export PDUs” writes: the payloads of connections, decrypted, with no TCP header. Sequence
 * numbers are made up for them, so that they can be read like any other segment.
 */
export class ExportedPdus {
  // Both are by direction.
  readonly #nextSeq = new RecentMap<string, number>(2 * LIMITS.openConnections);
  readonly #latest = new RecentMap<string, Buffer>(KEPT_RECORDS);

  /** Gives `READ` if the frame's segment is now ready to be passed on. */
  read(frame: Frame): Step {
    const tags = new Map<number, Buffer>();
    for (let tag = -1; tag !== TAG.end;) {
      tag = frame.u16(0);
      const length = 4 + frame.u16(2);
      if (frame.lacks(length)) return frame.tooShort;
      tags.set(tag, frame.bytes.subarray(frame.at + 4, (frame.at += length)));
    }
    const name = /^[\w.-]{1,40}/.exec((tags.get(TAG.dissector) ?? tags.get(TAG.heuristic))?.toString() ?? "")?.[0];
    const packet = WHOLE_PACKETS.get(name ?? "");
    if (packet) return packet;
    const number = (tag: number) => (tags.get(tag)?.length === 4 ? tags.get(tag)!.readUInt32BE() & 0xffff : 0);
    const unread = unknownWrapping(`exported ${name ?? "unnamed"} messages`);
    if (!readAddresses(frame, tags)) return unread;
    frame.segment.setPorts(number(PORT_TAG.source), number(PORT_TAG.destination));
    if (number(PORT_TAG.type) === TCP_PORTS) return this.#number(frame);
    const isLookup = number(PORT_TAG.source) === DNS_PORT || number(PORT_TAG.destination) === DNS_PORT;
    return isLookup && isDns(frame.bytes, frame.at, frame.end, "expected") ? "dns" : unread;
  }

  #number({ segment, bytes, at, end, wireEnd }: Frame): Step {
    const from = `${segment.source.toString()} ${segment.sourcePort}`;
    const to = `${segment.destination.toString()} ${segment.destinationPort}`;
    const direction = `${from} ${to}`;
    const payload = bytes.subarray(at, end);
    segment.seq = ((this.#nextSeq.get(direction) ?? 0) - repeatedBytes(this.#latest.get(direction), payload)) | 0;
    segment.ack = this.#nextSeq.get(`${to} ${from}`) ?? 0;
    segment.flags = ACK;
    segment.setPayload(bytes, at, end, wireEnd);
    this.#nextSeq.set(direction, (segment.seq + wireEnd - at) | 0);
    this.#latest.set(direction, Buffer.from(payload.subarray(-LONGEST_KEPT)));
    this.#latest.delete(`${to} ${from}`);
    return READ;
  }
}

function readAddresses({ segment }: Frame, tags: Map<number, Buffer>): boolean {
  const source = tags.get(TAG.source) ?? tags.get(TAG.source6);
  const destination = tags.get(TAG.destination) ?? tags.get(TAG.destination6);
  if (!source || !destination) return false;
  segment.source.read(source);
  segment.destination.read(destination);
  return true;
}

/** Wireshark exports the first record of a long message, and later the whole message, from its beginning again. */
function repeatedBytes(before: Buffer | undefined, payload: Buffer): number {
  if (!before || payload.length <= SHORTEST_REPEAT) return 0;
  const at = before.indexOf(payload.subarray(0, SHORTEST_REPEAT));
  const length = before.length - at;
  return at >= 0 && length < payload.length && before.subarray(at).equals(payload.subarray(0, length)) ? length : 0;
}
