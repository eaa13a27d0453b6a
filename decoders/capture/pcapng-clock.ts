import { LATEST_SECOND } from "../model";
import type { PacketCursor } from "./format";

/** Turns an interface's 64-bit timestamps into seconds and nanoseconds. */
export class InterfaceClock {
  readonly #ticksPerSecond: number;
  readonly #exactTicksPerSecond: bigint;
  readonly #digits: number;
  // The upper word changes at most every few seconds, so the slow, exact division is done only then.
  #upper = -1;
  #upperSeconds = 0;
  #upperTicks = 0;

  /** `resolution` is the `if_tsresol` option: a negative power of 10, or of 2 if its top bit is set. */
  constructor(
    resolution = 6,
    private readonly offsetSeconds = 0,
  ) {
    const exponent = resolution & 0x7f;
    const binary = resolution > 0x7f;
    this.#exactTicksPerSecond = (binary ? 2n : 10n) ** BigInt(exponent);
    this.#ticksPerSecond = Number(this.#exactTicksPerSecond);
    this.#digits = Math.min(9, binary ? Math.ceil(exponent * Math.log10(2)) : exponent);
  }

  stamp(cursor: PacketCursor, upper: number, lower: number): void {
    if (upper !== this.#upper) {
      const ticks = BigInt(upper) << 32n;
      this.#upper = upper;
      this.#upperSeconds = Number(ticks / this.#exactTicksPerSecond) + this.offsetSeconds;
      this.#upperTicks = Number(ticks % this.#exactTicksPerSecond);
    }
    const perSecond = this.#ticksPerSecond;
    const ticks = this.#upperTicks + lower;
    const seconds = Math.floor(ticks / perSecond);
    const rest = ticks - seconds * perSecond;
    const nanos = perSecond <= 1e9 ? rest * (1e9 / perSecond) : rest / (perSecond / 1e9);
    cursor.seconds = Math.min(Math.max(this.#upperSeconds + seconds, 0), LATEST_SECOND);
    cursor.nanos = Math.min(Math.max(Math.floor(nanos), 0), 999_999_999);
    cursor.digits = this.#digits;
  }
}
