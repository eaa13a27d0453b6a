import { u32be, u8 } from "../data/bytes";
import { noticeType } from "../session/notices";

const MAX_FLOWS = 65_536;
const HTTPS_PORT = 443;

export const QUIC_UNREAD = noticeType(
  "encrypted",
  "QUIC (HTTP/3) packets were not read. To see their errors, make the client use TCP: curl --http2, or start the browser with --disable-quic.",
);

/** Tells QUIC from other UDP traffic. */
export class QuicFlows {
  readonly #known = new Set<number>();

  /** Only a handshake names the version; later packets are known by their flow, or by the usual port. */
  includes(bytes: Buffer, start: number, end: number, flow: number, ports: readonly number[]): boolean {
    const first = u8(bytes, start);
    if (end - start < 20) return false;
    if (first >= 0xc0 && isVersion(u32be(bytes, start + 1))) {
      if (this.#known.size >= MAX_FLOWS) this.#known.clear();
      this.#known.add(flow);
    }
    return this.#known.has(flow) || ((first & 0xc0) === 0x40 && ports.includes(HTTPS_PORT));
  }
}

function isVersion(version: number): boolean {
  const isDraft = version >>> 8 === 0xff0000;
  return version === 1 || version === 0x6b3343cf || isDraft;
}
