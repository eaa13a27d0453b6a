import type { Totals } from "../../decoders/model";
import { plural } from "./format";

/** A HAR file has entries, and nothing is known of its packets, its connections or its client. */
export function isAllHar({ totals: { entries, packets } }: { totals: Totals }): boolean {
  return entries > 0 && entries === packets;
}

/** "412 packets" and "3 connections", or "40 entries". */
export function countsRead({ packets, connections, entries }: Totals): string[] {
  const counted = [plural(packets - entries, "packet"), plural(Math.max(0, connections - entries), "connection")];
  return [
    ...(entries === packets && entries > 0 ? [] : counted),
    ...(entries > 0 ? [plural(entries, "entry", "entries")] : []),
  ];
}
