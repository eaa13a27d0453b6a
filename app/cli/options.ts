import type { Backend } from "../../main/api/live";
import type { LiveOptions } from "../../main/report/live";

export interface KeyOptions {
  readonly keylog?: string;
  readonly dtpKey?: string[];
}

export interface ServeOptions extends KeyOptions {
  readonly port?: number;
  readonly open: boolean;
}

export interface RecordOptions extends LiveOptions {
  readonly write?: string;
  readonly sizeLimit?: string;
}

export interface CaptureOptions extends RecordOptions {
  readonly interface: string;
  readonly bpf?: string;
  readonly backend: Backend | "auto";
}

export interface ProxyOptions extends RecordOptions {
  readonly listen: string;
  readonly target: string;
  readonly ca?: string;
  readonly insecure?: boolean;
}
