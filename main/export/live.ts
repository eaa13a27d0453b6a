import type { Notice } from "../../decoders";
import type { Input } from "../sources/input";
import { choicesFrom, type RowOptions } from "./choices";
import { standardOutput } from "./destination";
import { writeTo } from "./output";
import { streamReport, type Outcome } from "./stream";

export interface LiveOptions extends RowOptions {
  readonly format: "text" | "ndjson";
}

/** Prints a recording's findings on standard output as they happen, until it ends or nobody reads them. */
export type LivePrinter = (input: Input, notices: () => readonly Notice[]) => Promise<Outcome>;

/** Checks the options first, so that a mistake in them is found before anything is recorded. */
export async function livePrinter(options: LiveOptions): Promise<LivePrinter> {
  const choices = await choicesFrom(options);
  return (input, recordingNotices) =>
    writeTo(standardOutput(), (output) =>
      streamReport({ ...choices, inputs: [input], format: options.format, recordingNotices }, output),
    );
}
