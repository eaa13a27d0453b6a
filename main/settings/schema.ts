import * as v from "valibot";
import type { Preferences } from "../api/shell";

export const SETTINGS_VERSION = 1;

const MAX_NAMES = 200;
const name = v.pipe(v.string(), v.maxLength(100));
const size = v.pipe(v.number(), v.finite(), v.minValue(0));
const pixels = v.pipe(v.number(), v.safeInteger());

const byName = <Value extends v.GenericSchema>(value: Value) => v.pipe(v.record(name, value), v.maxEntries(MAX_NAMES));

const preferenceEntries = {
  panes: byName(byName(size)),
  columns: byName(v.object({ widths: byName(size), hidden: v.pipe(v.array(name), v.maxLength(MAX_NAMES)) })),
  grouped: v.boolean(),
  theme: v.picklist(["system", "light", "dark"]),
};

export const preferencesSchema = v.object(preferenceEntries) satisfies v.GenericSchema<unknown, Preferences>;

const placementSchema = v.object({ x: pixels, y: pixels, width: pixels, height: pixels, maximized: v.boolean() });

/** Where the desktop window was. */
export type Placement = v.InferOutput<typeof placementSchema>;

/** An entry that is missing or makes no sense takes its default, and leaves the others as they are. */
export const settingsSchema = v.object({
  panes: v.fallback(preferenceEntries.panes, {}),
  columns: v.fallback(preferenceEntries.columns, {}),
  grouped: v.fallback(preferenceEntries.grouped, false),
  theme: v.fallback(preferenceEntries.theme, "system"),
  window: v.fallback(v.nullable(placementSchema), null),
  /** Paths, latest first. */
  recentFiles: v.fallback(v.array(v.string()), []),
  /** Paths, in the order in which they were added. */
  definitionFiles: v.fallback(v.array(v.string()), []),
});

export type Settings = Readonly<Omit<v.InferOutput<typeof settingsSchema>, keyof Preferences> & Preferences>;
