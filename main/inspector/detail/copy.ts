import { InputError, type ErrorRow } from "../../../decoders";
import { comparisonAsMarkdown } from "../../differences";
import { errorAsMarkdown } from "../../export";
import type { Views } from "../views";

export async function copyError(views: Views, id: number, as: "json" | "markdown" | "wireshark"): Promise<string> {
  const row = views.screen.redactor.errorRow(views.capture.fault(id));
  if (as === "json") return JSON.stringify(row, null, 2);
  if (as === "wireshark") return wiresharkFilter(row);
  return [errorAsMarkdown(row), await whatDiffers(views, id)].filter(Boolean).join("\n");
}

/** The error is worth copying even where its capture cannot be read again. */
async function whatDiffers({ comparisons }: Views, id: number): Promise<string> {
  try {
    return comparisonAsMarkdown(await comparisons.of(id));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return "**What differs:** The requests could not be read from the capture again.\n";
  }
}

/** The error's packet, and its request's if that is in the same file. */
function wiresharkFilter({ packet, request }: ErrorRow): string {
  const packets = new Set(request && request.file === undefined ? [request.packet, packet] : [packet]);
  return [...packets].map((number) => `frame.number == ${number}`).join(" || ");
}
