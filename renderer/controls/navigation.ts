export function clamp(value: number, least: number, most: number): number {
  return Math.max(least, Math.min(most, value));
}

/** Where a key moves the cursor in a list of `count` rows, or `null` if it is not such a key. */
export function rowAfterKey(key: string, current: number, count: number, pageRows: number): number | null {
  const targets: Record<string, number | undefined> = {
    ArrowDown: current + 1,
    ArrowUp: current - 1,
    j: current + 1,
    k: current - 1,
    PageDown: current + pageRows,
    PageUp: current - pageRows,
    Home: 0,
    End: count - 1,
  };
  const target = targets[key];
  return target === undefined || count === 0 ? null : clamp(target, 0, count - 1);
}

/** -1 for the left arrow, 1 for the right, and 0 for any other key. */
export function sidewaysStep(key: string): number {
  return Number(key === "ArrowRight") - Number(key === "ArrowLeft");
}
