const HEIGHT = 16;

interface SparklineProps {
  readonly counts: readonly number[];
  /** The part of each count to draw as failures. */
  readonly failed?: readonly number[];
}

export function Sparkline({ counts, failed }: SparklineProps) {
  const most = Math.max(1, ...counts);
  const bar = (count: number, step: number) =>
    count > 0 ? `M${step} ${HEIGHT}v${-Math.max(2, (count / most) * (HEIGHT - 2))}h.75V${HEIGHT}z` : "";
  return (
    <svg
      className="sparkline"
      viewBox={`0 0 ${counts.length} ${HEIGHT}`}
      preserveAspectRatio="none"
      role="img"
      aria-label={`At most ${most} in one step`}
    >
      <line x2={counts.length} y1={HEIGHT} y2={HEIGHT} />
      <path className={failed && "sparkline-calls"} d={counts.map(bar).join("")} />
      {failed && <path className="sparkline-failed" d={failed.map(bar).join("")} />}
    </svg>
  );
}
