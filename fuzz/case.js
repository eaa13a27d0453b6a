import { seeded } from "../tests/support/random.js";
import { TARGETS } from "./targets.js";

/** The decoders get most of the time, since most of the code is theirs. */
const TURNS = [
  ...Object.keys(TARGETS),
  "file",
  "segments",
  "segments",
  "segments",
  "segments",
  "messages",
  "messages",
  "shapes",
  "brokers",
];

/** The seed decides the damage, and the target unless one is named. */
export async function runCase(seed, target = TURNS[seed % TURNS.length]) {
  await TARGETS[target](seeded(seed));
}
