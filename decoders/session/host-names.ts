const MAX_NAMES = 50_000;
const MAX_NAME_LENGTH = 255;

/** A `Host` header or a TLS server name, as rows give it: in lower case, with no port and no final dot. */
export function hostOf(authority: string | null): string | null {
  const host = authority?.slice(authority.lastIndexOf("@") + 1).replace(/\.?(:\d*)?$/, "");
  return host ? host.slice(0, MAX_NAME_LENGTH).toLowerCase() : null;
}

/** The names that DNS answers in the capture gave to addresses. The latest answer counts. */
export class HostNames {
  readonly #byAddress = new Map<string, string>();

  learn(address: string, name: string): void {
    if (this.#byAddress.size >= MAX_NAMES) this.#byAddress.clear();
    this.#byAddress.set(address, name.toLowerCase());
  }

  nameOf(address: string): string | null {
    return this.#byAddress.get(address) ?? null;
  }
}
