/** Messages to and from another of our processes. They are copied by structured clone. */
export interface Channel {
  readonly post: (message: unknown) => void;
  readonly on: (listener: (message: unknown) => void) => void;
}

/** Electron gives a utility process this in place of `process.send`. */
interface ParentPort {
  postMessage(message: unknown): void;
  on(event: "message", listener: (event: { data: unknown }) => void): void;
}

/**
 * A program's side of the channel to whoever launched it. From here on that parent decides when the program ends, so
 * the signals that a terminal sends to the whole process group are ignored.
 */
export function channelToParent(onOrphaned: () => void): Channel {
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => {});

  const { parentPort } = process as { parentPort?: ParentPort };
  if (parentPort) {
    // A utility process is never orphaned: Electron ends it along with its parent.
    return {
      post: (message) => parentPort.postMessage(message),
      on: (listener) => parentPort.on("message", ({ data }) => listener(data)),
    };
  }
  process.once("disconnect", onOrphaned);
  return {
    // The callback takes the error of a closed channel, which `onOrphaned` already deals with.
    post: (message) => process.send?.(message, undefined, undefined, () => {}),
    on: (listener) => process.on("message", listener),
  };
}
