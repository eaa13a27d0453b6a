import { useVirtualizer } from "@tanstack/react-virtual";
import { useCallback } from "react";

/** Browsers cut an element off at about 16 million device pixels, and place things badly well before that. */
const TALLEST = 4_000_000;

export interface VirtualRows {
  /** Of the element that holds the rows. */
  readonly height: number;
  readonly rows: readonly { readonly index: number; readonly top: number }[];
  /** How many rows fit in view. */
  readonly pageRows: number;
  readonly reveal: (index: number, where?: "nearest" | "centre") => void;
}

/**
 * The rows to draw of a list of any length. One that is too tall gets fewer slots than rows, and the rows slide
 * through the slots in step with the scroll bar. `inset` is the height of a header that stays in view.
 */
export function useVirtualRows(scroller: HTMLElement | null, count: number, rowHeight: number, inset = 0): VirtualRows {
  const slots = Math.min(count, Math.floor(TALLEST / rowHeight));
  // eslint-disable-next-line react-hooks/incompatible-library -- the React Compiler is not used
  const virtualizer = useVirtualizer({
    count: slots,
    getScrollElement: () => scroller,
    estimateSize: () => rowHeight,
    overscan: Math.ceil(100 / rowHeight),
    useFlushSync: false,
  });

  const height = slots * rowHeight;
  const surplus = count - slots;
  const viewHeight = (virtualizer.scrollRect?.height ?? 0) - inset;
  const scrolled = Math.min(1, (virtualizer.scrollOffset ?? 0) / Math.max(1, height - viewHeight));
  const slide = Math.round(surplus * scrolled);

  const reveal = useCallback(
    (index: number, where = "nearest") => {
      if (!scroller) return;
      const rowsInView = (scroller.clientHeight - inset) / rowHeight;
      const rowsPerPixel = 1 / rowHeight + surplus / Math.max(1, scroller.scrollHeight - scroller.clientHeight);
      const top = scroller.scrollTop * rowsPerPixel;
      // Sliding moves by whole rows, so it takes a row to spare to be sure of the target.
      const spare = surplus > 0 ? 1 : 0;
      const nearest = Math.min(index - spare, Math.max(top, index + 1 + spare - rowsInView));
      const wanted = where === "centre" ? index - Math.floor((rowsInView - 1) / 2) : nearest;
      if (wanted !== top) scroller.scrollTo({ top: wanted / rowsPerPixel });
    },
    [scroller, inset, rowHeight, surplus],
  );

  return {
    height,
    rows: virtualizer.getVirtualItems().map(({ index, start }) => ({ index: index + slide, top: start })),
    pageRows: Math.max(1, Math.floor(viewHeight / rowHeight)),
    reveal,
  };
}
