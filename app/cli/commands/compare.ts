import { compareFiles, type CompareOptions } from "../../../main/compare/files";
import { plural } from "../../../main/store/wording";
import { EXIT } from "../exit";
import { progressBar } from "../progress";
import { handleSignals } from "../signals";

export async function run(files: [before: string, after: string], options: CompareOptions): Promise<void> {
  // Half a capture would pass for a fix, so no signal finishes a comparison early.
  handleSignals(false);
  const onProgress = progressBar();
  const failures = await compareFiles(files, options, onProgress).finally(() => onProgress(null));
  if (failures === 0) return;
  process.exitCode = EXIT.matched;
  console.error(`wirefault: ${plural(failures, "new error")} matched --fail-on.`);
}
