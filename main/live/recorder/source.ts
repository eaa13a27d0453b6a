import type { Notice, Packet } from "../../../decoders";
import type { CommandStatus, LiveEvent } from "../../api/live";

export type Frame = Pick<Packet, "linkType" | "seconds" | "nanos" | "bytes" | "start" | "end" | "wireLength">;

/** What a source of traffic may tell the recorder. */
export interface Outlet {
  /** Every frame of a source has the same link type. The bytes are copied. */
  frame(frame: Frame): void;
  /** Lines of a TLS key log. They must come before the frames that they decrypt. */
  secrets(keyLog: Buffer): void;
  /** How many packets the source has lost so far. */
  dropped(count: number): void;
  event(origin: LiveEvent["origin"], message: string): void;
  /** How a command with no terminal stands, and the end of its output. */
  command(status: CommandStatus, output: string): void;
  /** It replaces an earlier one with the same message. */
  notice(notice: Notice): void;
  /** The source cannot go on. */
  failed(notice: Notice): void;
  /** The source has come to its own end, as when its program exits. */
  finished(): void;
}

/** A running proxy, capture, program or demo. */
export interface Source {
  readonly description: string;
  /** What a client connects to. */
  readonly address: string | null;
  /** Whether peers depend on it, so that it must go on when the recording cannot. */
  readonly relays: boolean;
  readonly tlsVariables?: NodeJS.ProcessEnv;
  /** For a command that the caller is to start. */
  readonly environment?: NodeJS.ProcessEnv;
  /** Resolves once its last frame is out. */
  stop(): Promise<void>;
}
