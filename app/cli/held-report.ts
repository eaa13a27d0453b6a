import type { Destination } from "../../main/export/output";

export function standardError(): Destination {
  process.stderr.on("error", () => {});
  return {
    isTerminal: process.stderr.isTTY === true,
    isImmediate: true,
    write: (bytes) => new Promise((resolve) => process.stderr.write(bytes, (error) => resolve(!error))),
    commit: () => Promise.resolve(),
    abandon: () => Promise.resolve(),
  };
}

/** Keeps a report from mixing with a command's own output, and from replacing a file if the command never started. */
export function heldUntil(ended: Promise<unknown>, destination: Destination): Destination {
  const held: Buffer[] = [];
  return {
    isTerminal: destination.isTerminal,
    isImmediate: false,
    write: (bytes) => (destination.isImmediate ? Promise.resolve(held.push(bytes) > 0) : destination.write(bytes)),
    async commit() {
      await ended;
      for (const bytes of held) await destination.write(bytes);
      await destination.commit();
    },
    abandon: () => destination.abandon(),
  };
}
