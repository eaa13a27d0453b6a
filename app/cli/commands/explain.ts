import { InputError } from "../../../main/errors";
import { explain } from "../../../main/explain";

export function run(words: readonly string[]): void {
  if (words.join("").trim() === "") throw new InputError("Give a code to explain, such as 429 or sbp 1002.");
  process.stdout.write(explain(words, process.stdout.isTTY === true));
}
