import { loadDefinitions } from "../../../main/definitions";
import { InputError } from "../../../main/errors";
import { explain } from "../../../main/explain";

export async function run(words: readonly string[], { define }: { define?: string[] }): Promise<void> {
  if (words.join("").trim() === "") throw new InputError("Give a code to explain, such as 429 or sbp 1002.");
  if (define) await loadDefinitions(define);
  process.stdout.write(explain(words, process.stdout.isTTY === true));
}
