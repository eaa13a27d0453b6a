import type { Endpoint } from "../model";
import { addressBytes } from "./address";

export const IP_PROTOCOL = { icmp: 1, tcp: 6, udp: 17, icmpv6: 58 } as const;

const HOPS = 64;

/** The addresses of two peers, in one family. */
export function addressPair(one: Endpoint, other: Endpoint): [Buffer, Buffer] {
  const [first, second] = [addressBytes(one.address), addressBytes(other.address)];
  return first.length === second.length ? [first, second] : [asIpv6(first), asIpv6(second)];
}

function asIpv6(address: Buffer): Buffer {
  return address.length === 16 ? address : Buffer.concat([Buffer.alloc(10), Buffer.of(0xff, 0xff), address]);
}

export function ipHeaderBytes(address: Buffer): number {
  return address.length === 4 ? 20 : 40;
}

/** Fills the zeroed start of a frame. Checksums stay 0, as they do in captures made with offload. */
export function writeIpHeader(frame: Buffer, protocol: number, source: Buffer, destination: Buffer): void {
  if (source.length === 4) {
    frame[0] = 0x45;
    frame.writeUInt16BE(frame.length, 2);
    frame.writeUInt16BE((HOPS << 8) | protocol, 8);
    frame.set(source, 12);
    frame.set(destination, 16);
  } else {
    frame[0] = 0x60;
    frame.writeUInt16BE(frame.length - 40, 4);
    frame.writeUInt16BE((protocol << 8) | HOPS, 6);
    frame.set(source, 8);
    frame.set(destination, 24);
  }
}

export function ipPacket(protocol: number, source: Buffer, destination: Buffer, payload: readonly Buffer[]): Buffer {
  const frame = Buffer.concat([Buffer.alloc(ipHeaderBytes(source)), ...payload]);
  writeIpHeader(frame, protocol, source, destination);
  return frame;
}
