import type { QuotaSeries } from "../../../api/quotas";
import { formatDuration } from "../../../store/wording";
import { markup, type Markup } from "./markup";
import { chart, path, Plot, roundUp } from "./plot";

interface Layer {
  readonly label: string;
  readonly classes: string;
  readonly outline: string;
  /** Its outline in the legend, 16 wide and 10 high. */
  readonly key: string;
}

const BLOCK = "M2 0h12v10h-12z";
const RULE = "M0 5h16";
const cross = (x: number, y: number) => `M${x - 3.5} ${y - 3.5}l7 7m0 -7l-7 7`;
const triangle = (x: number, y: number) => `M${x} ${y - 4.5}l5 9h-10z`;
const dot = (x: number, y: number) => `M${x - 2} ${y}a2 2 0 1 0 4 0a2 2 0 1 0 -4 0`;

/** What remains of the quota above, where the wire said so; the requests below; refusals and early retries between. */
export function quotaChart(series: QuotaSeries): Markup {
  const { samples, rate, limit } = series;
  const highest = Math.max(limit ?? 0, ...samples.map((sample) => Math.max(sample.remaining, sample.limit ?? 0)));
  const upper = samples.length > 0 ? new Plot(series, 26, 116, highest || 1) : null;
  const lane = (upper?.bottom ?? 0) + 14;
  const lower = new Plot(series, lane + 48, lane + 92, roundUp(Math.max(...rate.counts)));
  const layers = [
    ...eventLayers(series, lower, upper ? [upper, lower] : [lower], lane),
    ...(upper ? levelLayers(series, upper) : []),
  ];
  const drawn = layers.filter(({ outline }) => outline !== "");
  const drawing = chart(lower.bottom + 24, series.sentence, [
    upper && upper.valueAxis("Remaining"),
    lower.valueAxis(`Requests per ${formatDuration(rate.stepMs)}`),
    drawn.map(({ classes, outline }) => path(classes, outline)),
    lower.timeAxis(),
  ]);
  const legend = drawn.map(
    ({ label, classes, key }) =>
      label && markup`<span><svg width="16" height="10" aria-hidden="true">${path(classes, key)}</svg>${label}</span>`,
  );
  return markup`<figure>${drawing}<figcaption class="legend">${legend}</figcaption></figure>`;
}

function eventLayers(series: QuotaSeries, plot: Plot, panels: readonly Plot[], lane: number): Layer[] {
  const { startMs, rate, refused, resetsMs, earlyMs } = series;
  const waits = panels.flatMap(({ top, bottom }) =>
    refused.map(({ timeMs, waitMs }) =>
      waitMs ? `M${plot.x(timeMs)} ${top}H${plot.x(timeMs + waitMs)}V${bottom}H${plot.x(timeMs)}z` : "",
    ),
  );
  const bars = rate.counts.map((count, bar) => plot.bar(startMs + bar * rate.stepMs, rate.stepMs, count));
  const resets = panels.flatMap(({ top, bottom }) => resetsMs.map((timeMs) => `M${plot.x(timeMs)} ${top}V${bottom}`));
  const refusals = refused.map(({ timeMs }) => cross(plot.x(timeMs), lane));
  const early = earlyMs.map((timeMs) => triangle(plot.x(timeMs), lane + 13));
  return [
    { label: "wait asked for", classes: "faint contextual", outline: joined(waits), key: BLOCK },
    { label: "requests", classes: "soft non-fatal", outline: joined(bars), key: BLOCK },
    { label: "reset", classes: "dotted good", outline: joined(resets), key: "M8 -1v12" },
    { label: "refused", classes: "line fatal", outline: joined(refusals), key: cross(8, 5) },
    { label: "retried too early", classes: "solid contextual", outline: joined(early), key: triangle(8, 5) },
  ];
}

function levelLayers({ samples, limit }: QuotaSeries, plot: Plot): Layer[] {
  const points = samples.map(({ timeMs, remaining }) => [plot.x(timeMs), plot.y(remaining)] as const);
  const steps = points.map(([x, y], index) => (index === 0 ? `M${x} ${y}` : `H${x}V${y}`));
  const dots = points.length > 100 ? [] : points.map(([x, y]) => dot(x, y));
  const ceiling = limit === null ? "" : `M${plot.left} ${plot.y(limit)}H${plot.right}`;
  return [
    { label: "limit", classes: "dashed quiet", outline: ceiling, key: RULE },
    { label: "remaining", classes: "line accent", outline: steps.join(""), key: RULE },
    { label: "", classes: "solid accent", outline: joined(dots), key: "" },
  ];
}

/** Marks that fall on one spot are drawn once. */
function joined(outlines: readonly string[]): string {
  return [...new Set(outlines)].join("");
}
