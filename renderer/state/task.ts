import { useState } from "react";
import { messageOf } from "./toast";

/** Work that a dialog starts, and whose failure it shows in place. */
export function useTask() {
  const [busy, setBusy] = useState(false);
  const [problem, setProblem] = useState<string | null>(null);

  function run(work: () => Promise<unknown>): void {
    setBusy(true);
    setProblem(null);
    work()
      .catch((failure) => setProblem(messageOf(failure)))
      .finally(() => setBusy(false));
  }

  return { busy, problem, run };
}
