export const BLOCK = {
  section: 0x0a0d0d0a,
  interface: 1,
  obsoletePacket: 2,
  simplePacket: 3,
  statistics: 5,
  packet: 6,
  secrets: 10,
} as const;

export const OPTION = { end: 0, comment: 1, interfaceDrops: 5, systemDrops: 7, resolution: 9, timeOffset: 14 } as const;

export const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
export const TLS_KEY_LOG = 0x544c534b;

export function padded(length: number): number {
  return Math.ceil(length / 4) * 4;
}
