import { StatusLine } from "./status-line";

const QUIET_START_MS = 400;
const BAR_WIDTH = 24;

/** A bar that shows only once the work has proved long. It takes a share from 0 to 1, or `null` to go away. */
export function progressBar(label = "Reading"): (progress: number | null) => void {
  let line: StatusLine | undefined;
  const dueMs = Date.now() + QUIET_START_MS;
  return (progress) => {
    if (progress === null || Date.now() < dueMs) return line?.clear();
    const bar = "█".repeat(Math.round(progress * BAR_WIDTH)).padEnd(BAR_WIDTH, "░");
    (line ??= new StatusLine()).show(`${label} ${bar} ${Math.floor(progress * 100)}%`);
  };
}
