import { isUtf8 } from "node:buffer";
import { OPEN_BRACE, parseObject, skipBlanks } from "../data/json";
import { TextSniffer, encodingOf } from "../data/text-sniffer";
import { LIMITS, formatBytes } from "../limits";
import { InputError, type CaptureFile } from "../model";
import type { Analysis } from "../session/analysis";
import { noticeType } from "../session/notices";
import { readEntry } from "./entry";
import { EntrySplitter } from "./entry-splitter";
import { Playback } from "./playback";

const CUT = noticeType(
  "truncated-file",
  "{subjects} ends before its JSON does. Every whole entry was read; export it again for the rest.",
);
const DAMAGED = noticeType(
  "truncated-file",
  "Entries of {subjects} are not valid JSON, and were skipped. Export it again.",
);
const NOT_UNICODE = noticeType(
  "undecodable",
  "{subjects} is in neither UTF-8 nor UTF-16, so some of its characters could not be read. Save it as UTF-8.",
);
const TOO_LARGE = noticeType(
  "limit",
  `Entries of {subjects} are larger than ${formatBytes(LIMITS.harEntryBytes)}, and were skipped.`,
);

/** Whether a file begins like a HAR file, in any encoding. */
export function looksLikeHar(beginning: Buffer): boolean {
  const text = Buffer.from(new TextSniffer().decode(beginning));
  return text[skipBlanks(text, 0)] === OPEN_BRACE && !text.includes('"wirefault-report"');
}

/** Reads a HAR file, one entry at a time. */
export class HarReader {
  /** The number of the latest entry. */
  packets = 0;
  readonly #splitter = new EntrySplitter((entry) => this.#read(entry));
  #wide: TextSniffer | null | undefined;

  /** With `only`, the other entries are passed over unparsed. */
  constructor(
    private readonly analysis: Analysis,
    private readonly file: CaptureFile,
    private readonly only?: number,
  ) {}

  push(bytes: Buffer): void {
    if (this.#wide === undefined) this.#wide = encodingOf(bytes) === "utf-8" ? null : new TextSniffer();
    this.#splitter.push(this.#wide ? Buffer.from(this.#wide.decode(bytes)) : bytes);
  }

  end(): void {
    const { name } = this.file;
    if (!this.#splitter.found) {
      throw new InputError(
        `${name} is not a capture: it seems to be JSON, but has no log.entries as a HAR file does. Export a HAR file from the browser's network panel, or open a pcap or pcapng file.`,
      );
    }
    if (this.#splitter.unfinished) this.analysis.notices.raise(CUT, name);
  }

  #read(bytes: Buffer | null): void {
    const { analysis, file } = this;
    const number = ++this.packets;
    if (number !== (this.only ?? number)) return;
    analysis.totals.packets++;
    analysis.totals.entries++;
    const json = bytes && parseObject(bytes);
    if (!bytes || !json) return analysis.notices.raise(bytes ? DAMAGED : TOO_LARGE, file.name);
    if (!isUtf8(bytes)) analysis.notices.raise(NOT_UNICODE, file.name);
    const entry = readEntry(json);
    if (entry) new Playback(analysis, entry, file, number).run();
  }
}
