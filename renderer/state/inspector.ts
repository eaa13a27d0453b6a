import { create } from "zustand";
import type { InspectorState } from "../../main/api/inspector";
import { bridge } from "../bridge";

/** A mirror of the engine's state. Nothing is drawn until `followInspector` has filled it. */
export const useInspector = create<InspectorState>(() => ({}) as InspectorState);

export async function followInspector(): Promise<void> {
  let told = false;
  bridge.onState((state) => {
    told = true;
    useInspector.setState(state);
  });
  const first = await bridge.inspector.state();
  if (!told) useInspector.setState(first);
}

export function hasCapture({ phase }: InspectorState): boolean {
  return phase !== "empty" && phase !== "failed" && phase !== "crashed";
}
