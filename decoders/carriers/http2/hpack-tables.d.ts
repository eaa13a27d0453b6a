declare module "hpack.js/lib/hpack/static-table.js" {
  export const table: readonly { readonly name: string; readonly value: string }[];
}

declare module "hpack.js/lib/hpack/huffman.js" {
  /** By symbol. */
  export const encode: readonly (readonly [bits: number, code: number])[];
}
