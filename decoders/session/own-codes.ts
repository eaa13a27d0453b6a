import type { Call, CodeEntry } from "../model";
import type { Routes } from "./routes";

type Explanation = Partial<CodeEntry>;

interface Occurrence {
  readonly code: string;
  readonly appCode?: string | null;
  readonly call?: Call | null;
}

/** So that `0x0901` in a definition finds `2305` on the wire, and the other way about. */
export function canonicalCode(code: string): string {
  return /^0x[\da-f]{1,8}$/i.test(code) ? String(Number(code)) : code;
}

/** What the user's definitions say of one protocol's codes. It comes before what Wirefault would say. */
export class OwnCodes {
  readonly #codes: ReadonlyMap<string, Explanation>;

  /** `routes` are for HTTP, whose statuses an OpenAPI document explains route by route. */
  constructor(
    codes: Readonly<Record<string, Explanation>>,
    readonly routes: Routes | null,
  ) {
    this.#codes = new Map(Object.entries(codes).map(([code, entry]) => [canonicalCode(code), entry]));
  }

  /** The most exact counts: the application's code, then the route's response, then the protocol's code. */
  explain({ code, appCode, call }: Occurrence, usual: CodeEntry): Explanation {
    return {
      ...this.#codes.get(canonicalCode(code)),
      ...(call?.name && this.#describeResponse(call.name, code, usual)),
      ...(appCode && this.#codes.get(canonicalCode(appCode))),
    };
  }

  #describeResponse(requestName: string, status: string, usual: CodeEntry): Explanation | null {
    const responses = /^[45]\d\d$/.test(status) ? this.routes?.match(requestName)?.route.responses : undefined;
    const exact = responses?.get(status);
    // Generators often fill the description with the status's name, which explains nothing.
    if (exact) return exact.replace(/\.$/, "").toLowerCase() === usual.name?.toLowerCase() ? null : { meaning: exact };
    const general = responses?.get(`${status[0]}XX`) ?? responses?.get("DEFAULT");
    return general ? { meaning: `${general.replace(/(?<![.!?])$/, ".")} ${usual.meaning}` } : null;
  }
}
