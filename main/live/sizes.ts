import { InputError } from "../../decoders/model";

const UNITS = ["bytes", "KiB", "MiB", "GiB", "TiB"];

export const MEBIBYTE = 2 ** 20;
export const DEFAULT_LIMIT_BYTES = 2048 * MEBIBYTE;

export function formatSize(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), UNITS.length - 1);
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${UNITS[power]}`;
}

/** Reads "500M", "1.5 GiB" or a plain number of bytes. Every unit is a power of 1024. */
export function parseSize(text: string): number {
  const [, amount, unit = ""] = /^(\d+(?:\.\d+)?) ?(?:([kmgt])(?:i?b)?|b)?$/.exec(text.toLowerCase()) ?? [];
  const bytes = Math.floor(Number(amount) * 1024 ** ["", "k", "m", "g", "t"].indexOf(unit));
  if (bytes >= 1024) return bytes;
  throw new InputError(`"${text}" is not a size of 1K or more. Write it like 500M or 4G.`);
}
