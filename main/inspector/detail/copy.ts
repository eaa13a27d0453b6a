import type { ErrorRow } from "../../../decoders";
import { errorAsMarkdown } from "../../export";

const FORMS = {
  json: (row: ErrorRow) => JSON.stringify(row, null, 2),
  markdown: errorAsMarkdown,
  wireshark: wiresharkFilter,
};

export function copyError(row: ErrorRow, as: keyof typeof FORMS): string {
  return FORMS[as](row);
}

/** The error's packet, and its request's if that is in the same file. */
function wiresharkFilter({ packet, request }: ErrorRow): string {
  const packets = new Set(request && request.file === undefined ? [request.packet, packet] : [packet]);
  return [...packets].map((number) => `frame.number == ${number}`).join(" || ");
}
