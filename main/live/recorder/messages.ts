import type { Notice } from "../../../decoders";
import type { LiveEvent, LiveRequest } from "../../api/live";

export interface StartMessage {
  readonly type: "start";
  readonly request: LiveRequest;
  readonly path: string;
  readonly limitBytes: number;
  readonly caFile: string | undefined;
  readonly ownPorts: readonly number[];
}

export type ToRecorder =
  | StartMessage
  /** Go on in a new file, so that the old one can be deleted. */
  | { readonly type: "continue"; readonly path: string }
  | { readonly type: "stop" };

export type FromRecorder =
  | { readonly type: "started"; readonly description: string; readonly address: string | null }
  /** The file is whole up to this length. */
  | { readonly type: "written"; readonly path: string; readonly bytes: number }
  | { readonly type: "dropped"; readonly count: number }
  | { readonly type: "event"; readonly event: LiveEvent }
  | { readonly type: "notice"; readonly notice: Notice }
  /** After either of these the recorder has tidied up, and waits to be ended. */
  | { readonly type: "refused"; readonly reason: string }
  | { readonly type: "ended" };
