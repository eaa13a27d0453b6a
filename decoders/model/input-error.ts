/** A mistake in what the user gave us. Its message names the cause and is shown as it is, without a stack. */
export class InputError extends Error {
  override readonly name = "InputError";
}
