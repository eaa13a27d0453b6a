import { codeOf, reasonOf } from "../../errors";

/** A destination was not reached. `code` is the error that the program would have met itself, such as ECONNREFUSED. */
export class Unreached extends Error {
  constructor(
    label: string,
    readonly code: string,
    reason: string,
  ) {
    super(`Cannot reach ${label}: ${reason}.`);
  }

  static from(label: string, error: unknown): Unreached {
    return error instanceof Unreached ? error : new Unreached(label, codeOf(error) ?? "ECONNRESET", reasonOf(error));
  }
}
