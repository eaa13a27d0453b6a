/**
 * A format's reader, written as straight code. It yields a number to be given that many bytes, which are fewer only at
 * the end of the input, and yields a buffer to hand on its output.
 */
export type Steps = Generator<number | Buffer, void, Buffer>;

/** For input that may be sound, but would take too much memory or time. */
export class TooCostly extends Error {}
