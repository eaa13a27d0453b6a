/** The same array if it is long enough, or else a copy with room to spare. */
export function withRoomFor<Numbers extends Uint8Array | Uint32Array>(array: Numbers, length: number): Numbers {
  if (length <= array.length) return array;
  const larger = new (array.constructor as new (length: number) => Numbers)(Math.max(length, 2 * array.length));
  larger.set(array);
  return larger;
}
