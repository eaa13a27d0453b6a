import { seeded } from "../tests/support/random.js";
import { TARGETS } from "./targets.js";

/** The decoders get most of the time, since most of the code is theirs. */
const TURNS = [...Object.keys(TARGETS), "file", "segments", "segments", "segments", "segments", "messages", "messages"];

/** The seed alone decides the target and the damage. */
export async function runCase(seed) {
  await TARGETS[TURNS[seed % TURNS.length]](seeded(seed));
}
