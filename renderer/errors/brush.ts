import type { Selection } from "../../main/api/inspector";
import type { Timeline } from "../../main/api/views";
import { clamp } from "../controls/navigation";

/** The first and the last step of the timeline that a brush covers. */
export type Steps = readonly [first: number, last: number];

/** A range includes its end, so it stops just short of the next step. */
const SHY_MS = 0.001;

export function stepCount(timeline: Timeline): number {
  return timeline.counts.fatal.length;
}

export function toRange({ startMs, stepMs }: Timeline, [one, other]: Steps): Selection["range"] {
  return [startMs + Math.min(one, other) * stepMs, startMs + (Math.max(one, other) + 1) * stepMs - SHY_MS];
}

export function toSteps(timeline: Timeline, range: Selection["range"]): Steps | null {
  const stepAt = (ms: number) =>
    clamp(Math.floor((ms - timeline.startMs) / timeline.stepMs), 0, stepCount(timeline) - 1);
  return range && [stepAt(range[0] + SHY_MS), stepAt(range[1] - SHY_MS)];
}

/** Moves the brush by one step, or only its far edge. */
export function nudge([first, last]: Steps, step: number, edgeOnly: boolean, count: number): Steps {
  if (edgeOnly) return [first, clamp(last + step, first, count - 1)];
  const by = clamp(step, -first, count - 1 - last);
  return [first + by, last + by];
}
