import { constants } from "node:os";

/** A pipe may never end, so there the first signal finishes the report. Leaving by `exit` removes temporary files. */
export function handleSignals(readsPipe: boolean): AbortSignal {
  const finishing = new AbortController();
  for (const name of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    process.on(name, () => {
      if (!readsPipe || name !== "SIGINT" || finishing.signal.aborted) process.exit(128 + constants.signals[name]);
      finishing.abort();
    });
  }
  return finishing.signal;
}
