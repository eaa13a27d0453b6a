import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

export const capture = (name) => fileURLToPath(new URL(`../captures/${name}`, import.meta.url));

/** The errors that a capture is known to hold, and the arguments that it needs. */
export const expected = (name) => JSON.parse(readFileSync(capture(name.replace(/\.\w+$/, ".expected.json")), "utf8"));
