import { millisOf } from "../../decoders";
import { spanLabel } from "../export/wording";
import { labelOf } from "./describe";
import { nameOf, type Entries } from "./entries";

const JWT = /\beyJ[\w-]+\.(eyJ[\w-]+)\./;

/** The same token can succeed and then fail, so equal requests do not clear it. */
export function expiredTokens({ byKey, message }: Entries): string[] {
  return [...byKey.values()].flatMap((entry) => {
    const lateMs = millisOf(message.at) - expiryOf(entry.value) * 1000;
    const label = () => labelOf({ part: entry.part, name: nameOf(entry) });
    return lateMs > 0 ? `The token in ${label()} had expired ${spanLabel(lateMs)} before it was sent.` : [];
  });
}

/** In Unix seconds; NaN for what is no JWT, or has no end. */
function expiryOf(value: string): number {
  const claims = Buffer.from(JWT.exec(value)?.[1] ?? "", "base64url").toString();
  return Number(/"exp"\s*:\s*(\d+)/.exec(claims)?.[1]);
}
