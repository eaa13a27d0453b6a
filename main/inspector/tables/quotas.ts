import type { Window } from "../../api/inspector";
import type { QuotaSummary } from "../../api/quotas";
import type { Page } from "../../api/views";
import type { Capture } from "../capture";
import type { Screen } from "../screen";

export function quotaPage(
  { store: { quotas } }: Capture,
  screen: Screen,
  { offset, limit }: Window,
): Page<QuotaSummary> {
  const items = quotas.summaries(screen.redactor, offset, offset + limit);
  return { total: quotas.size, offset, items };
}
