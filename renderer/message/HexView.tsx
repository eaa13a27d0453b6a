import { useEffect, useState, type KeyboardEvent } from "react";
import type { Field } from "../../decoders/model";
import { useWidth } from "../controls/hooks";
import { clamp, sidewaysStep } from "../controls/navigation";
import { useVirtualRows } from "../table/useVirtualRows";
import { formatBytes } from "../text/format";
import { HexRow } from "./HexRow";

const ROW_HEIGHT = 17;
/** The width that sixteen bytes to a row take. */
const FULL_WIDTH = 456;

interface HexViewProps {
  readonly label: string;
  /** One character for each byte. */
  readonly bytes: string;
  /** Of the whole message, of which `bytes` may be only the start. */
  readonly size: number;
  readonly field: Field | undefined;
  readonly cursor: number | null;
  readonly onChoose: (byte: number) => void;
}

const hex = (value: number, digits: number) => value.toString(16).padStart(digits, "0");

export function HexView({ label, bytes, size, field, cursor, onChoose }: HexViewProps) {
  const [scroller, setScroller] = useState<HTMLElement | null>(null);
  const perRow = useWidth(scroller) >= FULL_WIDTH ? 16 : 8;
  const { rows, height, reveal } = useVirtualRows(scroller, Math.ceil(bytes.length / perRow), ROW_HEIGHT);
  const focus = cursor ?? field?.offset;
  const markFrom = field?.offset ?? 0;
  const digits = Math.max(4, hex(bytes.length - 1, 1).length);

  useEffect(() => {
    if (focus !== undefined) reveal(Math.floor(focus / perRow));
  }, [focus, perRow, reveal]);

  function onKeyDown(event: KeyboardEvent): void {
    const step = event.key === "ArrowDown" ? perRow : event.key === "ArrowUp" ? -perRow : sidewaysStep(event.key);
    if (step === 0) return;
    event.preventDefault();
    onChoose(focus === undefined ? 0 : clamp(focus + step, 0, bytes.length - 1));
  }

  return (
    <div ref={setScroller} className="hex" role="group" tabIndex={0} aria-label={label} onKeyDown={onKeyDown}>
      <div style={{ height }}>
        {rows.map(({ index, top }) => {
          const start = index * perRow;
          return (
            <HexRow
              key={index}
              offset={hex(start, digits)}
              top={top}
              perRow={perRow}
              bytes={bytes.slice(start, start + perRow)}
              markFrom={markFrom - start}
              markTo={markFrom + (field?.length ?? 0) - start}
              cursor={(cursor ?? -1) - start}
              onChoose={(column) => onChoose(start + column)}
            />
          );
        })}
      </div>
      {size > bytes.length && (
        <p className="soft">
          The first {formatBytes(bytes.length)} of {formatBytes(size)}.
        </p>
      )}
    </div>
  );
}
