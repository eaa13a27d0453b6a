import type { Analysis } from "../../api";
import { openAead, type Aead } from "../../data/ciphers";
import { countOf } from "../../data/fields";
import { asObject, parseObject, type JsonObject } from "../../data/json";
import type { Notice } from "../../model";

const IV_BYTES = 12;
const CIPHERS = new Map<unknown, Aead>([
  ["AES-256-GCM", "aes-256-gcm"],
  ["AES-128-GCM", "aes-128-gcm"],
  ["ChaCha20-Poly1305", "chacha20-poly1305"],
]);

export interface Plaintext {
  readonly bytes: Buffer;
  /** Whether it was sent without encryption. */
  readonly inClear: boolean;
}

/** Opens the payloads of all DTP connections, and keeps the one notice about those that no key opens. */
export class Payloads {
  #unread = 0;
  #unreadControl = 0;
  readonly #keyVersions = new Set<number>();

  constructor(private readonly analysis: Analysis) {
    analysis.notices.summarise(() => this.#notice());
  }

  open(header: JsonObject, payload: Buffer): Plaintext | null {
    const { algorithm, keyVersion } = asObject(header.encryptionMetadata) ?? {};
    const isControl = header.frameType === "control";
    if (algorithm === "none" || (isControl && parseObject(payload))) return { bytes: payload, inClear: true };
    const cipher = CIPHERS.get(algorithm);
    const version = typeof keyVersion === "number" ? keyVersion : NaN;
    for (const key of cipher ? this.analysis.keys.dtpKeysFor(version) : []) {
      const bytes = cipher && openAead(cipher, key, payload.subarray(0, IV_BYTES), payload.subarray(IV_BYTES));
      if (bytes) return { bytes, inClear: false };
    }
    this.#unread++;
    if (isControl) this.#unreadControl++;
    if (this.#keyVersions.size < 5 && Number.isInteger(version)) this.#keyVersions.add(version);
    return null;
  }

  #notice(): Notice | null {
    if (this.#unread === 0) return null;
    const versions = this.#keyVersions.size > 0 ? ` (key version ${[...this.#keyVersions].join(", ")})` : "";
    const remedy = this.analysis.keys.hasDtpKeys
      ? "No key that was given opens them: they are damaged, or need another key"
      : "Give the key";
    const controls =
      this.#unreadControl === 0
        ? "but no control frame"
        : `among them ${countOf(this.#unreadControl, "control frame")}`;
    const message =
      `${countOf(this.#unread, "DTP payload")}${versions} could not be decrypted, ` +
      `${controls}, which is where errors travel. ` +
      `${remedy} (--dtp-key [VERSION:]HEX).`;
    return { kind: "encrypted", message, count: this.#unread, needs: "dtp-key" };
  }
}
