import { ChevronDown, ChevronRight } from "lucide-react";
import { useEffect, useId, useMemo, useState, type KeyboardEvent } from "react";
import { rowAfterKey } from "../controls/navigation";
import { holdsMod } from "../state/shortcuts";
import { copy } from "../state/toast";
import { useVirtualRows } from "../table/useVirtualRows";
import { PeerText } from "../text/PeerText";
import { parentOf, type Path, type TreeRow } from "./tree";

const ROW_HEIGHT = 20;
const INDENT = 12;
const DEEPEST_INDENT = 12;
const LETTER_WIDTH = 6.8;
const WIDEST_NAME = 170;

const indentOf = ({ depth }: TreeRow) => Math.min(depth, DEEPEST_INDENT) * INDENT;

/** Where the values line up: after the longest name, within reason. */
function valueColumn(rows: readonly TreeRow[]): number {
  const widest = rows.reduce((most, row) => Math.max(most, indentOf(row) + row.field.name.length * LETTER_WIDTH), 0);
  return Math.min(WIDEST_NAME, Math.ceil(widest));
}

interface FieldTreeProps {
  readonly label: string;
  readonly rows: readonly TreeRow[];
  readonly chosen: Path | null;
  readonly onChoose: (path: Path) => void;
  readonly onToggle: (path: Path) => void;
}

export function FieldTree({ label, rows, chosen, onChoose, onToggle }: FieldTreeProps) {
  const [scroller, setScroller] = useState<HTMLElement | null>(null);
  const virtual = useVirtualRows(scroller, rows.length, ROW_HEIGHT);
  const { reveal } = virtual;
  const column = useMemo(() => valueColumn(rows), [rows]);
  const chosenId = useId();
  const position = rows.findIndex(({ path }) => path === chosen);

  useEffect(() => {
    if (position >= 0) reveal(position);
  }, [position, reveal]);

  function onKeyDown(event: KeyboardEvent): void {
    const row = rows[position];
    const next = rowAfterKey(event.key, position, rows.length, virtual.pageRows);
    if (next !== null) onChoose(rows[next]!.path);
    else if (!row) return;
    else if (event.key === (row.expanded ? "ArrowLeft" : "ArrowRight") && row.expanded !== undefined)
      onToggle(row.path);
    else if (event.key === "ArrowLeft") onChoose(parentOf(row.path) ?? row.path);
    else if (event.key === "ArrowRight" && row.expanded) onChoose(`${row.path}.0`);
    else if (event.key === "c" && holdsMod(event) && getSelection()?.isCollapsed)
      copy(row.field.value ?? row.field.name, "the value");
    else return;
    event.preventDefault();
  }

  return (
    <div
      ref={setScroller}
      className="field-tree"
      role="tree"
      tabIndex={0}
      aria-label={label}
      aria-activedescendant={virtual.rows.some(({ index }) => index === position) ? chosenId : undefined}
      onKeyDown={onKeyDown}
    >
      <div style={{ height: virtual.height }}>
        {virtual.rows.map(({ index, top }) => {
          const { path, depth, field, expanded } = rows[index]!;
          const indent = indentOf(rows[index]!);
          const Chevron = expanded ? ChevronDown : ChevronRight;
          return (
            <div
              key={path}
              id={path === chosen ? chosenId : undefined}
              role="treeitem"
              aria-level={depth + 1}
              aria-expanded={expanded}
              aria-selected={path === chosen}
              style={{ top, height: ROW_HEIGHT, paddingLeft: 6 + indent }}
              onClick={() => onChoose(path)}
            >
              <span className="field-twisty soft" onClick={() => expanded !== undefined && onToggle(path)}>
                {expanded !== undefined && <Chevron aria-hidden />}
              </span>
              <span className="field-name clip" style={{ minWidth: `calc(min(${column}px, 36cqw) - ${indent}px)` }}>
                <PeerText text={field.name} />
              </span>{" "}
              {field.value !== undefined && (
                <code className="clip">
                  <PeerText text={field.value} />
                </code>
              )}
            </div>
          );
        })}
      </div>
    </div>
  );
}
