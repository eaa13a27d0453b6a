import { createDecipheriv, getCiphers, type CipherGCMTypes } from "node:crypto";
import { chacha20poly1305 } from "@noble/ciphers/chacha.js";
import { viewOf } from "./bytes";

export type Aead = "aes-128-gcm" | "aes-256-gcm" | "chacha20-poly1305";

export const TAG_BYTES = 16;

let nativeChaCha: boolean | undefined;

/** `sealed` is the ciphertext and then its tag. Gives `null` if the key is not the right one. */
export function openAead(cipher: Aead, key: Buffer, nonce: Buffer, sealed: Buffer, associated?: Buffer): Buffer | null {
  if (sealed.length < TAG_BYTES) return null;
  try {
    // Electron's crypto has no ChaCha20.
    if (cipher === "chacha20-poly1305" && !(nativeChaCha ??= getCiphers().includes(cipher))) {
      return Buffer.from(chacha20poly1305(key, nonce, associated).decrypt(sealed));
    }
    const decipher = createDecipheriv(cipher as CipherGCMTypes, key, nonce, { authTagLength: TAG_BYTES });
    decipher.setAuthTag(viewOf(sealed, sealed.length - TAG_BYTES));
    if (associated) decipher.setAAD(associated);
    const plaintext = decipher.update(viewOf(sealed, 0, sealed.length - TAG_BYTES));
    decipher.final();
    return plaintext;
  } catch {
    return null;
  }
}
