import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { decode } from "../support/conversation.js";
import { seeded } from "../support/random.js";
import { recordings, segmentsOf } from "../support/recordings.js";
import { SYN, cutEvery, pcapOf, slice } from "../support/segments.js";

const RUNS = 8;

/** Everything about the rows but their packet numbers, which must change. */
function rowsOf(segments, keys) {
  const { errors, violations, notices } = decode(pcapOf(segments), keys);
  const text = JSON.stringify({ errors, violations, notices }, (name, value) =>
    name === "packet" ? undefined : value,
  );
  return JSON.parse(text.replace(/packet \d+/g, "packet"));
}

/** Cuts a segment anywhere, repeats parts of it with other boundaries, and shuffles the lot. */
function scramble(segment, { below }) {
  const { length } = segment.payload;
  if (length === 0) return below(4) ? [segment] : [segment, segment];
  const cuts = [...new Set([0, ...Array.from({ length: below(5) }, () => below(length))])].sort((a, b) => a - b);
  const pieces = cuts.map((start, index) => slice(segment, start, cuts[index + 1]));
  for (let copies = below(3); copies > 0; copies--) {
    const start = below(length);
    pieces.push(slice(segment, start, start + 1 + below(length - start)));
  }
  return pieces
    .map((piece) => [below(1000), piece])
    .sort(([a], [b]) => a - b)
    .map(([, piece]) => piece);
}

/** Moves each direction's sequence numbers so that they wrap soon after its first packet. */
function wrapping(segments) {
  const shifts = new Map();
  const shiftOf = (from, to, seq) => {
    const key = JSON.stringify([from, to]);
    if (!shifts.has(key) && seq !== undefined) shifts.set(key, -seq - 300);
    return shifts.get(key) ?? 0;
  };
  for (const { source, destination, seq } of segments) shiftOf(source, destination, seq);
  return segments.map((one) => ({
    ...one,
    seq: one.seq + shiftOf(one.source, one.destination),
    ack: one.ack + shiftOf(one.destination, one.source),
  }));
}

function swapWithNext(segments, at) {
  const { source, destination } = segments[at];
  const follows = (other, index) =>
    index > at && other.source.port === source.port && other.destination.port === destination.port;
  const next = segments.findIndex((other, index) => other.payload.length > 0 && follows(other, index));
  return next < 0 ? segments : segments.with(at, segments[next]).with(next, segments[at]);
}

function brief({ errors }) {
  return errors.map(({ code, from, request }) => `${code} ${from} ${request?.id} ${request?.name}`).sort();
}

describe.each(recordings)("$name", ({ bytes, keys }) => {
  const segments = segmentsOf(bytes);
  const expected = rowsOf(segments, keys);

  test("cutting, reordering and duplicating segments changes no row", () => {
    const property = fc.property(fc.nat(), (seed) => {
      const random = seeded(seed);
      expect(
        rowsOf(
          segments.flatMap((segment) => scramble(segment, random)),
          keys,
        ),
      ).toEqual(expected);
    });
    fc.assert(property, { seed: 1, numRuns: RUNS, endOnFailure: true });
  });

  test("nor does sending it one byte at a time", () => {
    expect(
      rowsOf(
        segments.flatMap((segment) => cutEvery(segment, 1)),
        keys,
      ),
    ).toEqual(expected);
  });

  test("nor do sequence numbers that wrap", () => {
    expect(rowsOf(wrapping(segments), keys)).toEqual(expected);
  });

  test("nor does repeating old segments long afterwards", () => {
    expect(rowsOf([...segments, ...segments.filter(({ payload }) => payload.length > 0)], keys)).toEqual(expected);
  });

  test("swapping segments across the other side's replies changes no error's code or request", () => {
    const swappable = [...segments.keys()].filter((at) => segments[at].payload.length > 0);
    const property = fc.property(fc.nat(), (seed) => {
      const { below } = seeded(seed);
      // Where the opening is missing, several swaps at once could hide which bytes came first.
      const chosen = segments[0].flags & SYN ? swappable.filter(() => below(3) === 0) : [swappable[below(6)]];
      expect(brief(rowsOf(chosen.reduce(swapWithNext, segments), keys))).toEqual(brief(expected));
    });
    fc.assert(property, { seed: 1, numRuns: RUNS, endOnFailure: true });
  });
});
