import type { Input } from "../sources/input";
import { choicesFrom, type RowOptions } from "./choices";
import { standardOutput } from "../export/destination";
import { writeTo } from "../export/output";
import { streamReport, type Job, type Outcome } from "./stream";

export interface LiveOptions extends RowOptions {
  readonly format: "text" | "ndjson";
}

interface LiveHooks extends Required<Pick<Job, "recordingNotices" | "onCounts">> {
  readonly beforeOutput: () => void;
}

/** Prints a recording's findings on standard output as they happen, until it ends or nobody reads them. */
type LivePrinter = (input: Input, hooks: LiveHooks) => Promise<Outcome>;

/** Checks the options first, so that a mistake in them is found before anything is recorded. */
export async function livePrinter(options: LiveOptions): Promise<LivePrinter> {
  const choices = await choicesFrom(options);
  return (input, { beforeOutput, ...hooks }) => {
    const destination = standardOutput();
    function write(bytes: Buffer): Promise<boolean> {
      beforeOutput();
      return destination.write(bytes);
    }
    const job = { ...choices, ...hooks, inputs: [input], format: options.format };
    return writeTo({ ...destination, write }, (output) => streamReport(job, output));
  };
}
