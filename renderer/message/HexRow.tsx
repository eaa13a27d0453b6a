import type { MouseEvent } from "react";

interface HexRowProps {
  readonly offset: string;
  readonly top: number;
  readonly perRow: number;
  /** One character for each byte. */
  readonly bytes: string;
  /** These three count from the row's start, and may lie outside it. */
  readonly markFrom: number;
  readonly markTo: number;
  readonly cursor: number;
  readonly onChoose: (column: number) => void;
}

const asPairs = (bytes: string) =>
  bytes.replace(/[^]/g, (byte) => `${byte.charCodeAt(0).toString(16).padStart(2, "0")} `);
const asText = (bytes: string) => bytes.replace(/[^ -~]/g, "·");

/** Drawn as a few runs of text, since an element for each byte makes a selection slow to paint. */
export function HexRow({ offset, top, perRow, bytes, markFrom, markTo, cursor, onChoose }: HexRowProps) {
  const cuts = [0, markFrom, markTo, cursor, cursor + 1].filter((cut) => cut >= 0 && cut < bytes.length);
  const starts = [...new Set(cuts)].sort((one, other) => one - other);

  const spell = (as: (bytes: string) => string) =>
    starts.map((start, run) => {
      const Run = start >= markFrom && start < markTo ? "mark" : "span";
      return (
        <Run key={start} data-cursor={start === cursor || undefined}>
          {as(bytes.slice(start, starts[run + 1]))}
        </Run>
      );
    });

  function onClick({ clientX, currentTarget }: MouseEvent): void {
    const { left, width } = currentTarget.getBoundingClientRect();
    const column = Math.max(0, Math.floor(((clientX - left) / width) * bytes.length));
    onChoose(Math.min(column, bytes.length - 1));
  }

  return (
    <div className="hex-row" style={{ top }}>
      <span className="soft">{offset}</span>
      <span className="hex-pairs">
        <span onClick={onClick}>{spell(asPairs)}</span>
        <span className="hex-padding">{"00 ".repeat(perRow - bytes.length)}</span>
      </span>
      <span className="soft" onClick={onClick}>
        {spell(asText)}
      </span>
    </div>
  );
}
