import type { Context, Printer } from "./printer";

interface Format {
  readonly extensions: readonly string[];
  /** Whether it tells of quotas and operations, which costs a look at every request and reply. */
  readonly tallies: boolean;
  /** It has no place for notices, and takes violations only if a filter asks for them. */
  readonly errorsOnly: boolean;
  readonly load: () => Promise<{ printer(context: Context): Printer }>;
}

export const FORMATS = {
  text: { extensions: ["txt", "text", "log"], tallies: true, errorsOnly: false, load: () => import("./text") },
  json: { extensions: ["json"], tallies: true, errorsOnly: false, load: () => import("./json") },
  ndjson: { extensions: ["ndjson", "jsonl"], tallies: false, errorsOnly: false, load: () => import("./ndjson") },
  csv: { extensions: ["csv"], tallies: false, errorsOnly: true, load: () => import("./csv") },
  md: { extensions: ["md", "markdown"], tallies: true, errorsOnly: false, load: () => import("./markdown") },
  html: { extensions: ["html", "htm"], tallies: true, errorsOnly: false, load: () => import("./html") },
  pcapng: { extensions: ["pcapng"], tallies: false, errorsOnly: true, load: () => import("./pcapng") },
} as const satisfies Record<string, Format>;

export type FormatName = keyof typeof FORMATS;

export const FORMAT_NAMES = Object.keys(FORMATS) as FormatName[];

export const COMPARISON_FORMATS = ["text", "json", "md"] as const satisfies FormatName[];

export type ComparisonFormat = (typeof COMPARISON_FORMATS)[number];

export function formatWithExtension(extension: string): FormatName | undefined {
  return FORMAT_NAMES.find((name) => FORMATS[name].extensions.some((known) => known === extension.toLowerCase()));
}
