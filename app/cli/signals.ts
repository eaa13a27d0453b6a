import { constants } from "node:os";

/** SIGBREAK is Ctrl+Break on Windows. */
export const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"] as const;

export function nextStopSignal(): Promise<unknown> {
  return new Promise((resolve) => {
    for (const signal of STOP_SIGNALS) process.on(signal, resolve);
  });
}

/** A pipe may never end, so there the first signal finishes the report. Leaving by `exit` removes temporary files. */
export function handleSignals(readsPipe: boolean): AbortSignal {
  const finishing = new AbortController();
  for (const name of STOP_SIGNALS) {
    process.on(name, () => {
      if (!readsPipe || name !== "SIGINT" || finishing.signal.aborted) process.exit(128 + constants.signals[name]);
      finishing.abort();
    });
  }
  return finishing.signal;
}
