import { compareMoments, type Connection, type Packet, type PacketSink } from "../model";
import { Notices } from "../session/notices";
import { Address } from "./address";
import { Dissector, type SegmentSink } from "./dissector";
import { connectionHash, type Segment } from "./segment";

/** How many packets before a connection's first whole segment its first fragment is looked for. */
export const FRAGMENT_LEAD = 64;

interface Wanted {
  readonly connection: Connection;
  readonly client: Address;
  readonly server: Address;
}

/** Passes on only the packets of some connections that an earlier reading of the same capture found. */
export class PacketSieve implements PacketSink, SegmentSink {
  readonly #dissector = new Dissector(this, new Notices());
  readonly #byEndpoints = new Map<number, Wanted[]>();
  readonly #byHosts = new Map<number, Wanted[]>();
  #passes = false;

  constructor(
    connections: readonly Connection[],
    private readonly sink: PacketSink,
  ) {
    for (const connection of connections) {
      const client = Address.parse(connection.client.address);
      const server = Address.parse(connection.server.address);
      const wanted = { connection, client, server };
      addTo(this.#byEndpoints, connectionHash(client, connection.client.port, server, connection.server.port), wanted);
      addTo(this.#byHosts, connectionHash(client, 0, server, 0), wanted);
    }
  }

  packet(packet: Packet): void {
    this.#passes = false;
    this.#dissector.packet(packet);
    if (this.#passes) this.sink.packet(packet);
  }

  secrets(keyLog: Buffer): void {
    this.sink.secrets?.(keyLog);
  }

  segment(segment: Segment, packet: Packet): void {
    const candidates = this.#byEndpoints.get(segment.connectionHash());
    if (candidates?.some((wanted) => spans(wanted, packet, 0) && joins(wanted, segment))) this.#passes = true;
  }

  /** A fragment names no ports, so any between the right hosts at the right time passes. */
  fragment({ source, destination }: Segment, packet: Packet): void {
    const candidates = this.#byHosts.get(connectionHash(source, 0, destination, 0));
    if (candidates?.some((wanted) => spans(wanted, packet, FRAGMENT_LEAD))) this.#passes = true;
  }
}

function addTo(index: Map<number, Wanted[]>, key: number, wanted: Wanted): void {
  const list = index.get(key);
  if (list) list.push(wanted);
  else index.set(key, [wanted]);
}

function spans({ connection: { first, last } }: Wanted, packet: Packet, lead: number): boolean {
  const begun = packet.file.index - first.file.index || packet.packet + lead - first.packet;
  return begun >= 0 && compareMoments(packet, last) <= 0;
}

function joins({ connection, client, server }: Wanted, segment: Segment): boolean {
  const goes = (from: Address, fromPort: number, to: Address, toPort: number) =>
    segment.sourcePort === fromPort &&
    segment.destinationPort === toPort &&
    segment.source.equals(from) &&
    segment.destination.equals(to);
  const [clientPort, serverPort] = [connection.client.port, connection.server.port];
  return goes(client, clientPort, server, serverPort) || goes(server, serverPort, client, clientPort);
}
