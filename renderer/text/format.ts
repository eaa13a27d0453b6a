const numbers = new Intl.NumberFormat("en-US");
const threeFigures = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 3 });
const compact = new Intl.NumberFormat("en-US", { notation: "compact" });
const dates = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short", hourCycle: "h23" });

export function formatCount(count: number): string {
  return numbers.format(count);
}

/** For tight places: "9,999", but "12K". */
export function formatRoughly(count: number): string {
  return (count < 10_000 ? numbers : compact).format(count);
}

/** "1 error", "1,200 errors". */
export function plural(count: number, noun: string, nouns = `${noun}s`): string {
  return `${formatCount(count)} ${count === 1 ? noun : nouns}`;
}

export function formatDuration(ms: number): string {
  const size = Math.abs(ms);
  if (size < 1) return `${Number(ms.toFixed(2))} ms`;
  if (size < 999.5) return `${threeFigures.format(ms)} ms`;
  if (size < 120_000) return `${threeFigures.format(ms / 1000)} s`;
  if (size < 7_200_000) return `${threeFigures.format(ms / 60_000)} min`;
  return `${threeFigures.format(ms / 3_600_000)} h`;
}

export function formatBytes(bytes: number): string {
  const units = ["B", "KiB", "MiB", "GiB", "TiB"];
  const power = Math.min(units.length - 1, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${threeFigures.format(bytes / 1024 ** power)} ${units[power]}`;
}

/** The local time of day, as "14:03:59.120". */
export function formatClock(ms: number, withMillis = true): string {
  const date = new Date(Math.floor(ms));
  const whole = [date.getHours(), date.getMinutes(), date.getSeconds()].map((part) => String(part).padStart(2, "0"));
  return whole.join(":") + (withMillis ? `.${String(date.getMilliseconds()).padStart(3, "0")}` : "");
}

export function formatDate(ms: number): string {
  return dates.format(ms);
}

export function capitalise(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}
