import type { Signature } from "./signature";

/** So many sound frames in a row are no accident, wherever they begin. */
const CONVINCING_RUN = 6;
const REACH = 256;

/** Finds its place in a known protocol by `size` alone, which is 0 for too few bytes and negative for no frame. */
export function runOfFrames(size: (bytes: Buffer, at: number) => number): Signature {
  return {
    reach: REACH,
    find(bytes, from, isEdge) {
      for (let offset = from; offset < bytes.length; offset++) {
        let next = size(bytes, offset);
        let at = offset;
        let frames = 0;
        while (next > 0 && at + next <= bytes.length && frames < CONVINCING_RUN) {
          at += next;
          frames++;
          next = at < bytes.length ? size(bytes, at) : 0;
        }
        if (frames === CONVINCING_RUN) return { offset, sure: true };
        if (next < 0) continue;
        if (isEdge(offset)) return { offset, sure: frames > 0 };
        if (at === bytes.length && frames > 1) return { offset, sure: false, whole: true };
      }
      return null;
    },
  };
}
