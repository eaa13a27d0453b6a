import { InputError } from "../model";
import { TlsKeyLog } from "./tls-key-log";

/** The keys that the user gave. They are private fields, so no log or report can print them by accident. */
export class Keyring {
  readonly tls = new TlsKeyLog();
  /** By version; `null` for those given with none. */
  readonly #dtp = new Map<number | null, Buffer[]>();

  /** `[VERSION:]HEX`. Throws `InputError`, which never repeats the key. */
  addDtpKey(text: string): void {
    const [, version, digits] = /^(?:(\d+):)?(?:0x)?([\da-f]*)$/i.exec(text.trim()) ?? [];
    if (digits === undefined) {
      throw new InputError("A DTP key is hexadecimal digits, with an optional version before them: [VERSION:]HEX.");
    }
    if (digits.length !== 64 && digits.length !== 32) {
      throw new InputError(`A DTP key has 64 hexadecimal digits, or 32 for AES-128; this one has ${digits.length}.`);
    }
    const number = version === undefined ? null : Number(version);
    this.#dtp.set(number, [...(this.#dtp.get(number) ?? []), Buffer.from(digits, "hex")]);
  }

  get hasDtpKeys(): boolean {
    return this.#dtp.size > 0;
  }

  /** Those given for that version, then those given with none. */
  dtpKeysFor(version: number): Buffer[] {
    return [...(this.#dtp.get(version) ?? []), ...(this.#dtp.get(null) ?? [])];
  }
}
