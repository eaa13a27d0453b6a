import { create } from "zustand";
import type { LiveRequest } from "../../main/api/live";
import { bridge } from "../bridge";
import { useInspector } from "./inspector";
import { attempt, dismissToast, tell } from "./toast";

/** `answer` is set while the user is being asked about an unsaved recording. */
export const useDiscardQuestion = create<{ answer: ((goOn: boolean) => void) | null }>(() => ({ answer: null }));

/** Whether what is open may be replaced, having asked the user if that would lose a recording. */
export async function mayReplace(): Promise<boolean> {
  if (!useInspector.getState().unsaved) return true;
  const goOn = await new Promise<boolean>((answer) => useDiscardQuestion.setState({ answer }));
  useDiscardQuestion.setState({ answer: null });
  return goOn;
}

export function replaceCapture(replace: () => Promise<unknown>): void {
  dismissToast();
  attempt(mayReplace().then((may) => may && replace()));
}

/** False if the user backed out. */
export async function saveRecording(): Promise<boolean> {
  const name = await bridge.shell.saveRecording();
  const keys = useInspector.getState().live?.holdsKeys
    ? ". It holds TLS keys, so whoever has it can read its traffic."
    : "";
  if (name !== null) tell(`Saved ${name}${keys}`);
  return name !== null;
}

/** False if the user backed out. */
export async function startRecording(request: LiveRequest): Promise<boolean> {
  if (!(await mayReplace())) return false;
  await bridge.inspector.startLive(request);
  return true;
}
