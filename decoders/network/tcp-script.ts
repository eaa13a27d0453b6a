import { randomInt } from "node:crypto";
import { otherSide, type Endpoint, type Side } from "../model";
import { addressBytes } from "./address";
import { ACK, FIN, PSH, RST, SYN } from "./segment";

const TCP = 6;
const TCP_HEADER = 20;
/** Fits the 16-bit length of an IP packet, and half of the unscaled window. */
const MAX_PAYLOAD = 32_000;

interface Peer {
  readonly address: Buffer;
  readonly port: number;
  seq: number;
}

/** Makes up the packets of a TCP connection, as raw IP, for bytes that were relayed rather than captured. */
export class TcpScript {
  readonly #peers: Record<Side, Peer>;

  constructor(
    client: Endpoint,
    server: Endpoint,
    private readonly emit: (frame: Buffer) => void,
  ) {
    const mixed = addressBytes(client.address).length !== addressBytes(server.address).length;
    const peer = ({ address, port }: Endpoint): Peer => {
      const bytes = addressBytes(address);
      return { address: mixed ? asIpv6(bytes) : bytes, port, seq: randomInt(2 ** 32) };
    };
    this.#peers = { client: peer(client), server: peer(server) };
  }

  open(): void {
    this.#packet("client", SYN);
    this.#packet("server", SYN | ACK);
    this.#packet("client", ACK);
  }

  send(from: Side, bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; at += MAX_PAYLOAD) {
      this.#packet(from, PSH | ACK, bytes.subarray(at, at + MAX_PAYLOAD));
    }
  }

  finish(from: Side): void {
    this.#packet(from, FIN | ACK);
  }

  reset(from: Side): void {
    this.#packet(from, RST | ACK);
  }

  /** Checksums stay 0, as they do in captures made with offload. */
  #packet(side: Side, flags: number, payload?: Uint8Array): void {
    const from = this.#peers[side];
    const to = this.#peers[otherSide(side)];
    const length = payload?.length ?? 0;
    const tcp = from.address.length === 4 ? 20 : 40;
    const frame = Buffer.allocUnsafe(tcp + TCP_HEADER + length).fill(0, 0, tcp + TCP_HEADER);
    writeIpHeader(frame, from.address, to.address);
    frame.writeUInt16BE(from.port, tcp);
    frame.writeUInt16BE(to.port, tcp + 2);
    frame.writeUInt32BE(from.seq, tcp + 4);
    frame.writeUInt32BE(flags & ACK ? to.seq : 0, tcp + 8);
    frame.writeUInt16BE(((TCP_HEADER / 4) << 12) | flags, tcp + 12);
    frame.writeUInt16BE(0xffff, tcp + 14);
    if (payload) frame.set(payload, tcp + TCP_HEADER);
    from.seq = (from.seq + length + (flags & (SYN | FIN) ? 1 : 0)) >>> 0;
    this.emit(frame);
  }
}

function asIpv6(address: Buffer): Buffer {
  return address.length === 16 ? address : Buffer.concat([Buffer.alloc(10), Buffer.of(0xff, 0xff), address]);
}

function writeIpHeader(frame: Buffer, source: Buffer, destination: Buffer): void {
  const hops = 64;
  if (source.length === 4) {
    frame[0] = 0x45;
    frame.writeUInt16BE(frame.length, 2);
    frame.writeUInt16BE((hops << 8) | TCP, 8);
    frame.set(source, 12);
    frame.set(destination, 16);
  } else {
    frame[0] = 0x60;
    frame.writeUInt16BE(frame.length - 40, 4);
    frame.writeUInt16BE((TCP << 8) | hops, 6);
    frame.set(source, 8);
    frame.set(destination, 24);
  }
}
