import type { Fatality } from "../../../../decoders";
import type { Timeline } from "../../../api/views";
import { formatCount, formatDuration } from "../../../store/wording";
import { markup, type Markup } from "./markup";
import { fatalityMark } from "./pieces";
import { chart, path, Plot, roundUp } from "./plot";

const STACK: readonly Fatality[] = ["fatal", "contextual", "non-fatal"];

export function timelineChart({ startMs, stepMs, counts }: Timeline): Markup {
  const below = (layer: number, bar: number) => sum(STACK.slice(0, layer).map((lower) => counts[lower][bar]!));
  const totals = counts.fatal.map((_, bar) => below(STACK.length, bar));
  const plot = new Plot({ startMs, endMs: startMs + stepMs * totals.length }, 24, 134, roundUp(Math.max(...totals)));
  const layers = STACK.map((fatality, layer) => {
    const bars = counts[fatality].map((count, bar) =>
      plot.bar(startMs + bar * stepMs, stepMs, count, below(layer, bar)),
    );
    return path(`solid ${fatality}`, bars.join(""));
  });
  const title = `Errors per ${formatDuration(stepMs)}`;
  const legend = STACK.map(
    (fatality) => markup`<span>${fatalityMark(fatality)} ${formatCount(sum(counts[fatality]))}</span>`,
  );
  // The gravest are drawn last, so that one fatal error among thousands still shows.
  const drawing = chart(158, `${title}, by fatality`, [plot.valueAxis(title), layers.reverse(), plot.timeAxis()]);
  return markup`<figure>${drawing}<figcaption class="legend">${legend}</figcaption></figure>`;
}

export function sparkline(counts: readonly number[], fatality: Fatality): Markup {
  const highest = Math.max(...counts);
  const bars = counts.map((count, bar) => {
    const height = count === 0 ? 0 : Math.max(3, Math.round((count / highest) * 14));
    return height === 0 ? "" : `M${bar * 4} 14v-${height}h3v${height}z`;
  });
  const width = counts.length * 4;
  return markup`<svg width="${width}" height="12" viewBox="0 0 ${width} 15" preserveAspectRatio="none" aria-hidden="true">${path("grid", `M0 14.5H${width}`)}${path(`solid ${fatality}`, bars.join(""))}</svg>`;
}

function sum(counts: readonly number[]): number {
  return counts.reduce((total, count) => total + count, 0);
}
