import type { FileApi, InspectorApi, InspectorState } from "../../main/api/inspector";

export type EngineApi = InspectorApi & FileApi;
export type EngineMethod = keyof EngineApi;

/** What the decoding process answers to. `start` comes first. */
export interface EngineSide {
  start(ownPorts: readonly number[]): void;
  call(method: EngineMethod, args: unknown[]): Promise<unknown>;
  programSaid(id: number, message: unknown): void;
  programEnded(id: number): void;
}

/** What its parent answers to. The parent launches the engine's programs, since in Electron only it can. */
export interface ParentSide {
  stateChanged(state: InspectorState): void;
  launchProgram(id: number, file: string): void;
  tellProgram(id: number, message: unknown): void;
  killProgram(id: number): void;
}
