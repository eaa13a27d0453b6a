import { basename } from "node:path";
import type { InspectorState } from "../api/inspector";
import { loadKeys, type Keys } from "../sources";

type KeyLog = { readonly path: string } | { readonly name: string; readonly text: string };

/** The keys that the user has given. They live in memory only. */
export class KeyChoice {
  constructor(
    private readonly keyLog: KeyLog | null = null,
    private readonly dtpKeys: readonly string[] = [],
  ) {}

  /** The files that the keys are read from. */
  get paths(): string[] {
    return this.keyLog && "path" in this.keyLog ? [this.keyLog.path] : [];
  }

  withKeyLog(keyLog: KeyLog | null): KeyChoice {
    return new KeyChoice(keyLog, this.dtpKeys);
  }

  withDtpKey(key: string): KeyChoice {
    return new KeyChoice(this.keyLog, [...new Set([...this.dtpKeys, key.trim()])]);
  }

  /** Rejects with an InputError if a key is malformed or the key log cannot be read. */
  load(): Promise<Keys> {
    const { keyLog } = this;
    const source = keyLog && ("path" in keyLog ? { keyLog: keyLog.path } : { keyLogText: keyLog.text });
    return loadKeys({ ...source, dtpKeys: [...this.dtpKeys] });
  }

  describe(): InspectorState["keys"] {
    const { keyLog } = this;
    const keyLogName = keyLog && ("path" in keyLog ? basename(keyLog.path) : keyLog.name);
    return { keyLogName, dtpKeys: this.dtpKeys.length };
  }
}
