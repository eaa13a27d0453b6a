/** The same array if it is long enough, or else a copy with room to spare. */
export function withRoomFor<Numbers extends Uint8Array | Uint32Array>(array: Numbers, length: number): Numbers {
  if (length <= array.length) return array;
  const larger = new (array.constructor as new (length: number) => Numbers)(Math.max(length, 2 * array.length));
  larger.set(array);
  return larger;
}

let scratch = new Uint32Array();

/**
 * Room to work in, with anything in it, until this is next called. It is shared, because a few dozen megabytes of new
 * buffers set off a full garbage collection, which takes long.
 */
export function scratchFor(length: number): Uint32Array {
  return (scratch = withRoomFor(scratch, length)).subarray(0, length);
}
