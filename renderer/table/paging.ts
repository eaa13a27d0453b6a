import type { Window } from "../../main/api/inspector";
import type { Page } from "../../main/api/views";
import type { VirtualRows } from "./useVirtualRows";

/** Windows begin and end on multiples of this, so that a little scrolling asks for nothing new. */
const STEP = 40;

/** The window that holds the rows in view, with some to spare on either side. */
export function windowAround({ rows }: Pick<VirtualRows, "rows">): Window {
  const first = rows[0]?.index ?? 0;
  const last = rows.at(-1)?.index ?? 0;
  const offset = Math.max(0, Math.floor(first / STEP - 0.5) * STEP);
  return { offset, limit: Math.ceil(last / STEP + 1) * STEP - offset };
}

export function itemAt<Item>(page: Page<Item> | undefined, index: number): Item | undefined {
  return page?.items[index - page.offset];
}

/** The engine searches until it could fill a page, and sends none of it. */
export const PAST_THE_FIRST_PAGE = { offset: 80, limit: 0 };
