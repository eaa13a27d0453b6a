export type Backend = "dumpcap" | "tcpdump" | "cap";

export interface NetworkInterface {
  readonly name: string;
  readonly description: string | null;
  readonly addresses: readonly string[];
  readonly loopback: boolean;
}

export interface CaptureSupport {
  readonly interfaces: readonly NetworkInterface[];
  /** The backend that `auto` would take. */
  readonly backend: Backend | null;
  /** Why no backend works, with the fix for this system. */
  readonly problem: string | null;
}

export interface CaptureRequest {
  readonly kind: "capture";
  readonly interface: string;
  /** A BPF expression; empty for everything. */
  readonly filter: string;
  readonly backend: Backend | "auto";
}

export interface ProxyRequest {
  readonly kind: "proxy";
  /** `[HOST:]PORT`; port 0 takes a free one. */
  readonly listen: string;
  readonly target: string;
  readonly insecure: boolean;
}

export type LiveRequest = CaptureRequest | ProxyRequest | { readonly kind: "demo" };

/** Something that the proxy or a backend has to say for itself, as opposed to something on the wire. */
export interface LiveEvent {
  readonly timeMs: number;
  readonly origin: "proxy" | "capture";
  readonly message: string;
}

export interface LiveStatus {
  /** `null` for a recovered recording. */
  readonly request: LiveRequest | null;
  readonly running: boolean;
  /** One line, such as "Capturing on lo with dumpcap". */
  readonly description: string;
  /** The address to give the client, when proxying. */
  readonly address: string | null;
  /** `null` where the backend cannot tell. */
  readonly dropped: number | null;
  readonly recordedBytes: number;
  readonly limitBytes: number;
  /** The latest ones, oldest first. */
  readonly events: readonly LiveEvent[];
}

/** What a recording is known to lack. */
export interface Losses {
  readonly any: boolean;
  /** Such as "0 drops", or "3 gaps (drops not counted)". */
  readonly text: string;
}

/** A recording that a crashed run left behind. */
export interface Recoverable {
  readonly id: string;
  readonly modifiedMs: number;
  readonly bytes: number;
}
