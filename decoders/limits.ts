const KIB = 1024;
const MIB = 1024 * KIB;

/** Past any of these, a `limit` notice is given and reading goes on. docs/limits.md explains each. */
export const LIMITS = {
  /** One record or block of a capture file. A longer one is taken for damage. */
  recordBytes: 16 * MIB,
  messageBytes: 32 * MIB,
  inflatedBytes: 32 * MIB,
  headerBytes: 1 * MIB,
  jsonDepth: 200,
  /** Just under the longest string that JavaScript can parse. */
  harEntryBytes: 500 * MIB,
  /** Per direction, while a missing segment may still be retransmitted. */
  reorderedBytes: 32 * MIB,
  reorderedSegments: 32_768,
  openConnections: 100_000,
  /** Per connection and direction. */
  pendingRequests: 20_000,
  /** Protocols inside one another, as with tunnels in tunnels. */
  layers: 12,
  /** Everything buffered or remembered, over all connections. */
  totalBytes: 192 * MIB,
} as const;

export function formatBytes(bytes: number): string {
  return bytes >= MIB ? `${bytes / MIB} MiB` : `${bytes / KIB} KiB`;
}
