const HEIGHT = 16;

export function Sparkline({ counts }: { counts: readonly number[] }) {
  const most = Math.max(1, ...counts);
  const bars = counts.map((count, step) =>
    count > 0 ? `M${step} ${HEIGHT}v${-Math.max(2, (count / most) * (HEIGHT - 2))}h.75V${HEIGHT}z` : "",
  );
  return (
    <svg
      className="sparkline"
      viewBox={`0 0 ${counts.length} ${HEIGHT}`}
      preserveAspectRatio="none"
      role="img"
      aria-label={`At most ${most} in one step`}
    >
      <line x2={counts.length} y1={HEIGHT} y2={HEIGHT} />
      <path d={bars.join("")} />
    </svg>
  );
}
