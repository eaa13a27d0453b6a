let originMs = performance.timeOrigin;

/** Unix milliseconds, with a fraction. The fine clock stands still while the machine sleeps, so it is set again. */
export function nowMs(): number {
  const elapsedMs = performance.now();
  const wallMs = Date.now();
  if (Math.abs(originMs + elapsedMs - wallMs) > 1000) originMs = wallMs - elapsedMs;
  return originMs + elapsedMs;
}

/** To the microsecond, which is all that a number of this size holds. */
export function splitTime(timeMs: number): { seconds: number; nanos: number } {
  const micros = Math.round(timeMs * 1000);
  return { seconds: Math.floor(micros / 1e6), nanos: (micros % 1e6) * 1000 };
}
