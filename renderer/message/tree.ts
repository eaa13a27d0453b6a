import type { Field } from "../../decoders/model";

/** A field's place in the tree, as its position among its siblings at each level: "2.0.1". */
export type Path = string;

export interface TreeRow {
  readonly path: Path;
  readonly depth: number;
  readonly field: Field;
  /** `undefined` for a leaf. */
  readonly expanded: boolean | undefined;
}

function childPath(parent: Path, index: number): Path {
  return parent === "" ? String(index) : `${parent}.${index}`;
}

export function parentOf(path: Path): Path | null {
  return path.includes(".") ? path.slice(0, path.lastIndexOf(".")) : null;
}

const MOST_HEADERS_SHOWN = 8;

/** A browser's many headers would push the body out of sight. */
export function collapsedAtFirst(fields: readonly Field[]): Set<Path> {
  const place = fields.findIndex(
    ({ name, children = [] }) => name === "headers" && children.length > MOST_HEADERS_SHOWN,
  );
  return new Set(place >= 0 && place < fields.length - 1 ? [String(place)] : []);
}

export function visibleRows(fields: readonly Field[], collapsed: ReadonlySet<Path>): TreeRow[] {
  const rows: TreeRow[] = [];
  const visit = (siblings: readonly Field[], parent: Path, depth: number) =>
    siblings.forEach((field, index) => {
      const path = childPath(parent, index);
      const expanded = field.children?.length ? !collapsed.has(path) : undefined;
      rows.push({ path, depth, field, expanded });
      if (expanded) visit(field.children!, path, depth + 1);
    });
  visit(fields, "", 0);
  return rows;
}

function covers({ offset, length }: Field, byte: number): boolean {
  return byte >= offset && byte < offset + length;
}

/** The smallest field that holds a byte, and of equals the deepest. */
export function pathAt(fields: readonly Field[], byte: number): Path | null {
  let best: TreeRow | undefined;
  for (const row of visibleRows(fields, new Set())) {
    if (!covers(row.field, byte)) continue;
    if (!best || (row.field.length - best.field.length || best.depth - row.depth) < 0) best = row;
  }
  return best?.path ?? null;
}
