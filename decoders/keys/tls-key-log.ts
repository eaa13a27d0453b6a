/** A secret has 32 or 48 bytes. Any other length is a line that is still being written. */
const LINE = /^[\s\uFEFF]*([A-Z\d_]+)[ \t]+([\da-f]{64})[ \t]+([\da-f]{64}|[\da-f]{96})\s*$/i;

/** TLS secrets, as the SSLKEYLOGFILE format lists them: by label and by the client's random. */
export class TlsKeyLog {
  /** Set while a live capture follows a key log, so that a missing secret is worth waiting for. */
  growing = false;
  /** Set where the user gave a key log, even an empty one. */
  given = false;
  readonly #secrets = new Map<string, string>();

  get size(): number {
    return this.#secrets.size;
  }

  /** Takes whole lines. Comments and lines of other kinds are passed over. */
  add(text: string): void {
    for (const line of text.split(/[\r\n]+/)) {
      const [, label, random, secret] = LINE.exec(line) ?? [];
      if (label && random && secret) this.#secrets.set(`${label.toUpperCase()} ${random.toLowerCase()}`, secret);
    }
  }

  secret(label: string, clientRandom: Buffer): Buffer | null {
    const secret = this.#secrets.get(`${label} ${clientRandom.toString("hex")}`);
    return secret === undefined ? null : Buffer.from(secret, "hex");
  }
}
