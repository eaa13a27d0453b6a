import { asAmount, asObject, type JsonObject } from "../data/json";
import type { Header } from "../model";

const ISO_LIKE =
  /^(\d{4})[-/]?(\d\d)[-/]?(\d\d)[T ]?(\d\d?):?(\d\d)(?::?(\d\d)(?:[.,](\d+))?)? ?(?:Z|UTC|GMT)?(?:([+-])(\d\d?):?(\d\d)?)?(?: ?[[(A-Z].*)?$/i;
const MONTH_NAME = /\b(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)/i;
const ZONE = /\b(?:GMT|UTC?|[ECMP][SD]T)\b|\dZ$|:\d\d ?[+-]\d\d:?\d\d/i;
const DOT_NET_DATE = /^\/Date\((\d+)/;
/** An earlier time is a placeholder, or counts from something else. */
const EARLIEST_MS = Date.UTC(1990, 0);

/** A number from 0 up, even if it is written as text. */
export function amountOf(value: unknown): number | null {
  return asAmount(typeof value === "string" ? parseFloat(value) : value);
}

/** Unix milliseconds. With no zone it is UTC, since this machine's zone must play no part. */
export function instantOf(value: unknown): number | null {
  const text = typeof value === "string" || typeof value === "number" ? String(value).trim().slice(0, 100) : "";
  const millis = /^\d+(\.\d+)?$/.test(text) ? fromEpoch(Number(text)) : fromText(text);
  return millis >= EARLIEST_MS ? millis : null;
}

/** Seconds, milliseconds, microseconds or nanoseconds, whichever gives a date of our time. */
function fromEpoch(count: number): number {
  let millis = count * 1000;
  while (millis > 1e14) millis /= 1000;
  return millis;
}

function fromText(text: string): number {
  const iso = ISO_LIKE.exec(text);
  if (iso) {
    const [, year, month, day, hour = "", minute, second = "00", fraction = "0", sign, hours = "0", minutes = "0"] =
      iso;
    const offsetMs = (sign === "-" ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * 60_000;
    const afternoonMs = /[AP]M$/i.test(text)
      ? ((Number(hour) % 12) + (/PM$/i.test(text) ? 12 : 0) - Number(hour)) * 3_600_000
      : 0;
    const whole = Date.parse(`${year}-${month}-${day}T${hour.padStart(2, "0")}:${minute}:${second}Z`);
    return whole + Number(`0.${fraction}`) * 1000 + afternoonMs - offsetMs;
  }
  // In 01/02/2026 the month cannot be told from the day.
  if (MONTH_NAME.test(text)) return Date.parse(ZONE.test(text) ? text : `${text} UTC`);
  return Number(DOT_NET_DATE.exec(text)?.[1]);
}

/** A list of names and values, or an object that stands for one. */
export function pairsOf(list: unknown): Header[] {
  const items: JsonObject[] = Array.isArray(list)
    ? list.map((item: unknown) =>
        Array.isArray(item) ? { name: item[0] as unknown, value: item[1] as unknown } : (asObject(item) ?? {}),
      )
    : Object.entries(asObject(list) ?? {}).map(([name, value]) => ({ name, value }));
  const pairs: Header[] = [];
  for (const { key, name = key, value } of items) {
    if (typeof name !== "string") continue;
    for (const one of Array.isArray(value) ? (value as unknown[]) : [value])
      if (typeof one === "string" || typeof one === "number") pairs.push([name, String(one)]);
  }
  return pairs;
}
