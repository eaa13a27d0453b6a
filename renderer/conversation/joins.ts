import type { MessageView, Page } from "../../main/api/views";

export const JOIN_LANES = 5;

/** A bracket from a request to a reply, by their positions in the list. */
export interface Join {
  readonly from: number;
  readonly to: number;
  /** Brackets that overlap stand side by side. */
  readonly lane: number;
}

export function positionOf({ items, offset }: Page<MessageView>, index: number | null): number | null {
  const found = items.findIndex((message) => message.index === index);
  return found < 0 ? null : offset + found;
}

/** The brackets for the pairs that have both ends in the page. */
export function joinsIn(page: Page<MessageView>): Join[] {
  const pairs = page.items
    .flatMap(({ index, partner }, at) => {
      const from = partner !== null && partner < index ? positionOf(page, partner) : null;
      return from === null ? [] : [{ from, to: page.offset + at }];
    })
    .sort((one, other) => one.from - other.from);

  const lanes: { from: number; to: number }[] = [];
  return pairs.map((pair) => {
    const free = lanes.findIndex((last) => last.to < pair.from || last.from === pair.from);
    const lane = Math.min(free < 0 ? lanes.length : free, JOIN_LANES - 1);
    lanes[lane] = { from: pair.from, to: Math.max(pair.to, lanes[lane]?.to ?? 0) };
    return { ...pair, lane };
  });
}
