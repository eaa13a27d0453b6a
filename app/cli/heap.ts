const LONG_RUN_MS = 2000;

/**
 * V8 lets its heap grow to four times what is alive, which a long run pays for in memory and gains little by.
 * A short run is left alone, since loading node:v8 would add to its start.
 */
export function keepHeapSmallOnLongRuns(): void {
  setTimeout(
    () => process.getBuiltinModule("node:v8").setFlagsFromString("--heap-growing-percent=60"),
    LONG_RUN_MS,
  ).unref();
}
