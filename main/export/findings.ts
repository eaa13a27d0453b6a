import { compareMoments, type Fault, type Notice, type Violation } from "../../decoders";
import type { Operations, Quotas } from "../store";
import { Composer } from "./composer";
import { fileDestination } from "./destination";
import { FORMATS, type FormatName } from "./formats";
import type { Context, Narrowing } from "./formats/printer";
import { writeTo } from "./output";

export interface Findings extends Pick<Context, "redactor" | "reading"> {
  readonly name: string;
  readonly faults: readonly Fault[];
  readonly violations: readonly Violation[];
  readonly notices: readonly Notice[];
  readonly quotas: Quotas | null;
  readonly operations?: Operations | null;
  readonly narrowed?: Narrowing | null;
}

/** Writes what the window has already found. */
export async function exportFindings(path: string, format: FormatName, findings: Findings): Promise<void> {
  const { name, faults, violations, notices, quotas, operations = null, narrowed = null, redactor, reading } = findings;
  const subjects = [...faults, ...(FORMATS[format].errorsOnly ? [] : violations)];
  subjects.sort((a, b) => compareMoments(a.at, b.at));
  await writeTo(await fileDestination(path, format === "pcapng"), async (output) => {
    const composer = await Composer.open(format, { output, redactor, reading }, { quotas, operations });
    for (const subject of subjects) {
      composer.add(subject);
      if (output.isFull) await output.flush();
    }
    await composer.end(name, notices, narrowed);
  });
}
