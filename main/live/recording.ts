import type { Notice } from "../../decoders";
import type { LiveStatus } from "../api/live";
import type { Input } from "../sources/input";

export interface RecordingOptions {
  /** Where to write the pcapng. Without it, a private spool file is made. */
  readonly path?: string;
  /** Where to keep the spool, if it is not to be recovered after a crash. */
  readonly folder?: string;
  readonly limitBytes?: number;
  /**
   * For a reader that never looks back: what it has read is deleted, so the recording can go on for ever and the limit
   * bounds only what is unread. Such a recording cannot be saved.
   */
  readonly rolling?: boolean;
  /** Certificates to trust for the proxy's target. */
  readonly caFile?: string;
  /** Ports of Wirefault's own, which the proxy must never relay to. */
  readonly ownPorts?: readonly number[];
  /** For `run`: the caller starts the command itself, so that it has the caller's terminal. */
  readonly startsCommand?: boolean;
  /** Called whenever the status or the notices have changed. */
  readonly onChange?: () => void;
}

/** Live traffic on its way into a pcapng file. */
export interface Recording {
  /** Follows the file as it grows, and ends once the recording has stopped and all of it was read. */
  readonly input: Input;
  /** The end of what its command has printed, if it started one. */
  readonly commandOutput?: string;
  status(): LiveStatus;
  /** Drops, a full disk, the size limit. */
  notices(): Notice[];
  /** Resolves once every child process has ended. */
  stop(): Promise<void>;
  /** Copies what has been recorded so far. */
  saveAs(path: string): Promise<void>;
  /** Stops, and deletes the spool file. A file at the caller's own `path` is kept. */
  discard(): Promise<void>;
}

/** A recording that this process has started, as opposed to one that it has recovered. */
export interface StartedRecording extends Recording {
  /** With `startsCommand`: the environment that sends the command's traffic here. */
  readonly environment: NodeJS.ProcessEnv;
  /** With `startsCommand`: has the command ended, should this process be killed before it. */
  adopt(pid: number): void;
}
