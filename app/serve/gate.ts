import { randomBytes, timingSafeEqual } from "node:crypto";
import type { IncomingMessage } from "node:http";

export const LOOPBACK = "127.0.0.1";

/** A request that is turned away, with what to tell whoever made it. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** Keeps out other users of this machine, who lack the token, and other sites in the user's browser. */
export class Gate {
  readonly #token = randomBytes(24).toString("hex");
  readonly #hosts: readonly string[];
  /** What to open in a browser. */
  readonly address: string;

  constructor(port: number) {
    this.#hosts = [LOOPBACK, "localhost"].map((name) => new URL(`http://${name}:${port}`).host);
    this.address = `http://${LOOPBACK}:${port}/?token=${this.#token}`;
  }

  /** Gives the request's URL, unless it was meant for another host (DNS rebinding) or comes from another site. */
  admit({ headers: { host = "", origin }, url = "" }: IncomingMessage): URL {
    if (!this.#hosts.includes(host)) throw new Refusal(403, `Wirefault answers only as ${this.#hosts.join(" or ")}.`);
    const own = `http://${host}`;
    if (origin !== undefined && origin !== own) throw new Refusal(403, "Wirefault answers only its own page.");
    if (!url.startsWith("/")) throw new Refusal(400, "The request names no path.");
    return new URL(own + url);
  }

  requireToken(url: URL): void {
    const given = Buffer.from(url.searchParams.get("token") ?? "");
    const token = Buffer.from(this.#token);
    if (given.length === token.length && timingSafeEqual(given, token)) return;
    throw new Refusal(
      401,
      "The token is missing or out of date. Open the whole address that “wirefault serve” printed.",
    );
  }
}
