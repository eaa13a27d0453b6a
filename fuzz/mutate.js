import { cutEvery } from "../tests/support/segments.js";

const BYTES = [0, 1, 2, 3, 0x0a, 0x0d, 0x20, 0x22, 0x5b, 0x5c, 0x7b, 0x7e, 0x7f, 0x80, 0x81, 0x82, 0x88, 0xc1, 0xff];
const WORDS = [0, 1, 63, 64, 65, 0xffff, 0x10000, 0x1000000, 0x7fffffff, 0x80000000, 0xffffffff];
const VALUES = [
  "null",
  "true",
  "-1",
  "0",
  "1e999",
  "0.5",
  "9007199254740993",
  '""',
  "[]",
  "{}",
  '"__proto__"',
  '"constructor"',
  '"\\ud800"',
  "[[]]",
];
const JSON_VALUE = /(?<=[:[,])\s*("(?:[^"\\]|\\.){0,200}"|-?\d+|true|false|null|\{[^{}]{0,400}\})/g;

/** Swaps one JSON value for an awkward one, padded to the same length where it fits so that framing survives. */
function spoilValue(bytes, { pick }) {
  const match = pick([...bytes.toString("latin1").matchAll(JSON_VALUE), null].slice(0, 5000));
  if (!match) return bytes;
  const value = Buffer.from(pick(VALUES).padEnd(match[0].length));
  return Buffer.concat([bytes.subarray(0, match.index), value, bytes.subarray(match.index + match[0].length)]);
}

const IN_PLACE = [
  (bytes, at, { below }) => (bytes[at] ^= 1 << below(8)),
  (bytes, at, { pick }) => (bytes[at] = pick(BYTES)),
  (bytes, at, { below }) => (bytes[at] = 0x30 + below(10)),
  (bytes, at, { pick }) => at + 4 <= bytes.length && bytes[pick(["writeUInt32LE", "writeUInt32BE"])](pick(WORDS), at),
  (bytes, at, random) => random.bytes(random.below(16)).copy(bytes, at),
  (bytes, at, { below }) => bytes.copy(bytes, at, ...[below(bytes.length)].flatMap((from) => [from, from + below(64)])),
];

const RESIZING = [
  (bytes, at) => bytes.subarray(0, at),
  (bytes, at, { below }) => Buffer.concat([bytes.subarray(0, at), bytes.subarray(at + below(64))]),
  (bytes, at, { below }) => Buffer.concat([bytes.subarray(0, at), bytes.subarray(below(at + 1))]),
];

/** A damaged copy. Damage favours the beginning, where headers are. */
export function spoilBytes(original, random, { times = 1 + random.below(4), resize = true } = {}) {
  let bytes = Buffer.from(original);
  for (let left = times; left > 0 && bytes.length > 0; left--) {
    const at = random.below(random.below(3) ? bytes.length : Math.min(bytes.length, 80));
    const kind = random.below(10);
    if (kind < 3) bytes = Buffer.from(spoilValue(bytes, random).subarray(0, resize ? undefined : bytes.length));
    else if (kind === 3 && resize) bytes = Buffer.from(random.pick(RESIZING)(bytes, at, random));
    else random.pick(IN_PLACE)(bytes, at, random);
  }
  return bytes;
}

const SEGMENT_DAMAGE = [
  (segment, random) => [{ ...segment, payload: spoilBytes(segment.payload, random, { resize: false }) }],
  (segment, random) => [{ ...segment, payload: spoilBytes(segment.payload, random, { resize: false, times: 1 }) }],
  () => [],
  (segment, { below }) => cutEvery(segment, 1 + below(100)).filter(() => below(8) > 0),
  (segment, { below }) => [{ ...segment, flags: segment.flags ^ (1 << below(5)) }],
  (segment, { below, pick }) => [{ ...segment, [pick(["seq", "ack"])]: segment.seq + pick(WORDS) - below(200) }],
  (segment, { pick }, all) => [{ ...segment, payload: pick(all).payload }],
  (segment, { pick }, all) => [pick(all), segment],
];

/** Damages, drops, cuts and moves some segments, and may begin in the middle. */
export function spoilSegments(original, random) {
  const segments = original.slice(random.below(4) ? 0 : random.below(original.length));
  const rarity = 2 + random.below(30);
  const kinds = random.below(2) ? SEGMENT_DAMAGE.slice(0, 2) : SEGMENT_DAMAGE;
  return segments.flatMap((one) => (random.below(rarity) ? [one] : random.pick(kinds)(one, random, original)));
}

/** A copy in which so many members, at any depth, are removed, made awkward, or swapped for others. */
export function spoilJson(original, { below, pick }, times = 1 + below(4)) {
  const copy = JSON.parse(JSON.stringify(original));
  const placesIn = (value) =>
    typeof value === "object" && value
      ? Object.keys(value).flatMap((key) => [[value, key], ...placesIn(value[key])])
      : [];
  const places = placesIn(copy);
  for (let left = times; left > 0 && places.length > 0; left--) {
    const [[parent, key], [other, otherKey]] = [pick(places), pick(places)];
    parent[key] = pick([
      undefined,
      JSON.parse(pick(VALUES)),
      JSON.parse(pick(VALUES)),
      structuredClone(other[otherKey]),
    ]);
  }
  return copy;
}
