import type { Selection, Window } from "../../api/inspector";
import type { Page } from "../../api/views";

export const EVERYTHING: Selection = { filter: "", range: null };
export const EMPTY_PAGE: Page<never> = { total: 0, offset: 0, items: [] };

export function pageOf<T, View>(rows: ArrayLike<T>, { offset, limit }: Window, view: (row: T) => View): Page<View> {
  const length = Math.max(0, Math.min(limit, rows.length - offset));
  return { total: rows.length, offset, items: Array.from({ length }, (_, index) => view(rows[offset + index]!)) };
}
