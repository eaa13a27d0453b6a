/** With commas between thousands, whatever the machine's locale. */
export function formatCount(count: number): string {
  return String(count).replace(/^\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ","));
}

export function plural(count: number, one: string, many = `${one}s`): string {
  return `${formatCount(count)} ${count === 1 ? one : many}`;
}

const LONG_UNITS = [
  ["h", 3_600_000],
  ["min", 60_000],
] as const;

/** "250 ms", "1.5 s", "60 s", "15 min". A longer unit is used only where it is exact. */
export function formatDuration(ms: number): string {
  const [unit, size] = LONG_UNITS.find(([, size]) => ms > 60_000 && ms % size === 0) ?? [];
  if (unit) return `${formatCount(ms / size)} ${unit}`;
  return ms < 1000 ? `${Number(ms.toPrecision(3))} ms` : `${formatCount(Math.round(ms / 10) / 100)} s`;
}
