import type { ErrorView } from "../../main/api/views";
import { tell } from "../state/toast";
import { openError, useUi } from "../state/ui";
import type { Load } from "../table/usePagedRows";
import type { Gesture } from "../table/useRowCursor";
import { formatCount } from "../text/format";

const LONGEST_RANGE = 10_000;

/** Opens an error, and selects it alone, as well as the others, or with all those up to it. */
export async function markError(id: number, gesture: Gesture, load: Load<ErrorView>): Promise<void> {
  if (gesture.kind === "only") return openError(id);
  const marked = new Set(useUi.getState().marked);
  if (gesture.kind !== "range") {
    if (!marked.delete(id)) marked.add(id);
    return openError(id, marked);
  }
  const { from, to } = gesture;
  if (Math.abs(to - from) >= LONGEST_RANGE) {
    return tell(`At most ${formatCount(LONGEST_RANGE)} rows can be selected. To export more, use a filter.`);
  }
  openError(id, marked.add(id));
  const { items } = await load({ offset: Math.min(from, to), limit: Math.abs(to - from) + 1 });
  if (useUi.getState().marked === marked) useUi.setState({ marked: new Set(items.map((error) => error.id)) });
}
