import { RecentMap } from "../data/recent-map";
import { compareMoments, type Connection, type Packet, type PacketSink } from "../model";
import { Notices } from "../session/notices";
import { Dissector } from "./dissector";
import { MAX_DATAGRAMS } from "./fragments";
import { Selection } from "./selection";

/** How many packets before a connection's first whole segment its first fragment is looked for. */
export const FRAGMENT_LEAD = 64;
const MAX_PIECES = 256;

/** Passes on only the packets of some connections that an earlier reading of the same capture found. */
export class PacketSieve implements PacketSink {
  readonly #dissector: Dissector;
  /** A fragment names no ports, so it waits until its datagram is whole. */
  readonly #waiting = new RecentMap<string, Packet[]>(MAX_DATAGRAMS);
  /** The earlier pieces of the datagrams that the packet at hand has made whole. */
  #pieces: Packet[] = [];
  #passes = false;

  constructor(
    connections: readonly Connection[],
    private readonly sink: PacketSink,
  ) {
    const pass = () => void (this.#passes = true);
    const fragment = this.#fragment.bind(this);
    const selection = new Selection(connections, { segment: pass, lookup: pass, unreachable: pass, fragment });
    this.#dissector = new Dissector(selection, new Notices());
  }

  packet(packet: Packet): void {
    this.#passes = false;
    if (this.#pieces.length > 0) this.#pieces = [];
    this.#dissector.packet(packet);
    if (!this.#passes) return;
    for (const piece of this.#pieces.sort(compareMoments)) this.sink.packet(piece);
    this.sink.packet(packet);
  }

  secrets(keyLog: Buffer): void {
    this.sink.secrets?.(keyLog);
  }

  #fragment(key: string, packet: Packet, isWhole: boolean): void {
    const earlier = this.#waiting.get(key) ?? [];
    if (isWhole) {
      this.#waiting.delete(key);
      this.#pieces.push(...earlier);
    } else {
      const bytes = Buffer.from(packet.bytes.subarray(packet.start, packet.end));
      const copy = { ...packet, bytes, start: 0, end: bytes.length };
      this.#waiting.set(key, [...earlier, ...this.#pieces, copy].slice(-MAX_PIECES));
    }
  }
}
