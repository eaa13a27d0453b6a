import type uPlot from "uplot";
import type { QuotaSeries } from "../../main/api/quotas";

/** The height, in CSS pixels, of the strip above the plot that holds the marks. */
export const MARK_STRIP = 26;

export function token(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(name).trim();
}

/** Draws in CSS pixels, with the origin at the plot's top left corner. */
class Brush {
  readonly context: CanvasRenderingContext2D;
  readonly height: number;

  constructor(private readonly plot: uPlot) {
    const { ctx, bbox } = plot;
    const scale = ctx.canvas.width / plot.width;
    this.context = ctx;
    this.height = bbox.height / scale;
    ctx.setTransform(scale, 0, 0, scale, bbox.left, bbox.top);
    ctx.beginPath();
    ctx.rect(0, -MARK_STRIP, bbox.width / scale, this.height + MARK_STRIP);
    ctx.clip();
  }

  x(ms: number): number {
    return this.plot.valToPos(ms, "x");
  }

  fill(colour: string, path: string, opacity = 1): void {
    Object.assign(this.context, { fillStyle: token(colour), globalAlpha: opacity });
    this.context.fill(new Path2D(path));
  }

  stroke(colour: string, width: number, path: string, dash: number[] = []): void {
    Object.assign(this.context, { strokeStyle: token(colour), lineWidth: width, globalAlpha: 1 });
    this.context.setLineDash(dash);
    this.context.stroke(new Path2D(path));
  }
}

function painting(plot: uPlot, paint: (brush: Brush) => void): void {
  plot.ctx.save();
  paint(new Brush(plot));
  plot.ctx.restore();
}

/** What lies behind the lines: the waits as bands, and the requests as bars, stacked by operation. */
export function paintBackground(plot: uPlot, series: QuotaSeries): void {
  painting(plot, (brush) => {
    const waits = series.waits.map(
      ({ startMs, endMs }) => [brush.x(startMs), Math.max(2, brush.x(endMs) - brush.x(startMs))] as const,
    );
    brush.fill("--caution-mark", waits.map(([x, width]) => `M${x} 0h${width}V${brush.height}H${x}z`).join(""), 0.08);
    brush.stroke("--caution-mark", 2, waits.map(([x, width]) => `M${x} 0h${width}`).join(""));

    const { startMs, stepMs, counts } = series.rate;
    const width = Math.max(1, brush.x(stepMs) - brush.x(0) - 1);
    const stacked = counts.map(() => 0);
    series.spenders.forEach((spender, index) => {
      const bars = spender.counts.map((count, step) => {
        if (count === 0) return "";
        const x = brush.x(startMs + step * stepMs);
        const base = plot.valToPos(stacked[step]!, "rate");
        stacked[step]! += count;
        return `M${x} ${base}V${plot.valToPos(stacked[step]!, "rate")}h${width}V${base}z`;
      });
      brush.fill(`--spender-${index}`, bars.join(""));
    });
  });
}

/** Resets as dotted lines. Above the plot, refusals as crosses, mere waits as rings and early retries as triangles. */
export function paintMarks(plot: uPlot, series: QuotaSeries, openErrorId: number | null): void {
  painting(plot, (brush) => {
    const at = (instants: readonly number[], shape: string) =>
      instants.map((ms) => `M${brush.x(ms)} 0${shape}`).join("");
    const open = series.refused.filter(({ errorId }) => errorId === openErrorId);
    brush.stroke("--good", 1.5, at(series.resetsMs, `V${brush.height}`), [2, 3]);
    brush.stroke(
      "--ink",
      1,
      at(
        open.map(({ timeMs }) => timeMs),
        `m0 -13V${brush.height}`,
      ),
    );
    brush.fill("--caution", at(series.earlyMs, "m0 -11l4.5 8h-9z"));
    const errors = (onlyWait: boolean) =>
      series.refused.filter((refusal) => refusal.onlyWait === onlyWait).map(({ timeMs }) => timeMs);
    brush.stroke("--caution", 1.75, at(errors(true), "m-3.5 -19.5a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0 -7 0"));
    brush.stroke("--danger", 1.75, at(errors(false), "m-3.5 -23l7 7m0 -7l-7 7"));
  });
}
