import { useEffect, useState, type KeyboardEvent, type MouseEvent } from "react";
import type { Field } from "../../decoders/model";
import { useWidth } from "../controls/hooks";
import { clamp, sidewaysStep } from "../controls/navigation";
import { useVirtualRows } from "../table/useVirtualRows";
import { formatBytes } from "../text/format";
import { covers } from "./tree";

const ROW_HEIGHT = 17;
/** The width that sixteen bytes to a row take. */
const FULL_WIDTH = 462;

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
const asHex = (value: number) => hex(value, 2);
const asText = (value: number) => (value >= 0x20 && value < 0x7f ? String.fromCharCode(value) : "·");

export function HexView({ label, bytes, size, field, cursor, onChoose }: HexViewProps) {
  const [scroller, setScroller] = useState<HTMLElement | null>(null);
  const perRow = useWidth(scroller) >= FULL_WIDTH ? 16 : 8;
  const { rows, height, reveal } = useVirtualRows(scroller, Math.ceil(bytes.length / perRow), ROW_HEIGHT);
  const focus = cursor ?? field?.offset;
  const digits = Math.max(4, hex(bytes.length - 1, 1).length);

  useEffect(() => {
    if (focus !== undefined) reveal(Math.floor(focus / perRow));
  }, [focus, perRow, reveal]);

  function onClick({ target }: MouseEvent): void {
    const { byte } = (target as HTMLElement).dataset;
    if (byte !== undefined) onChoose(Number(byte));
  }

  function onKeyDown(event: KeyboardEvent): void {
    const step = event.key === "ArrowDown" ? perRow : event.key === "ArrowUp" ? -perRow : sidewaysStep(event.key);
    if (step === 0) return;
    event.preventDefault();
    onChoose(focus === undefined ? 0 : clamp(focus + step, 0, bytes.length - 1));
  }

  const spell = (start: number, as: (value: number) => string) =>
    Array.from({ length: Math.min(perRow, bytes.length - start) }, (_, column) => {
      const byte = start + column;
      const Cell = field && covers(field, byte) ? "mark" : "span";
      return (
        <Cell key={column} data-byte={byte} data-cursor={byte === cursor || undefined}>
          {as(bytes.charCodeAt(byte))}
        </Cell>
      );
    });

  return (
    <div
      ref={setScroller}
      className="hex"
      role="group"
      tabIndex={0}
      aria-label={label}
      data-per-row={perRow}
      onClick={onClick}
      onKeyDown={onKeyDown}
    >
      <div style={{ height }}>
        {rows.map(({ index, top }) => (
          <div key={index} className="hex-row" style={{ top }}>
            <span className="soft">{hex(index * perRow, digits)}</span>
            <span className="hex-pairs">{spell(index * perRow, asHex)}</span>
            <span className="soft">{spell(index * perRow, asText)}</span>
          </div>
        ))}
      </div>
      {size > bytes.length && (
        <p className="soft">
          The first {formatBytes(bytes.length)} of {formatBytes(size)}.
        </p>
      )}
    </div>
  );
}
