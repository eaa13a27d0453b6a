import { asObject, asText, quote, type JsonObject } from "../../data/json";
import { listedCode } from "../../model";
import { UNDECODABLE, catalogue } from "./catalogue";

const ABOUT_A_FRAME = new Set(["2001", "3001", "4001", "4002"]);

export interface Notification {
  readonly code: string;
  readonly body: JsonObject;
  readonly header: JsonObject;
  readonly inClear: boolean;
}

export function codeOf({ errorCode }: JsonObject): string {
  return typeof errorCode === "number" || typeof errorCode === "string" ? String(errorCode) : UNDECODABLE;
}

/** Each says how a notification breaks the rule, if it does. */
export const NOTIFICATION_RULES: Readonly<Record<string, (notification: Notification) => string | false>> = {
  "plaintext-error": ({ inClear }) => inClear && "The notification was sent in clear.",
  "unlisted-code": ({ code, body, header }) => {
    const { major, minor } = asObject(header.protocolVersion) ?? {};
    const unlisted = Number.isInteger(body.errorCode) && !listedCode(catalogue.codes, code);
    return unlisted && major === 1 && minor === 0 && `The code ${code} is not in version 1.0.`;
  },
  "malformed-error": ({ body: { errorCode, errorMessage, frameType } }) => {
    if (!Number.isInteger(errorCode)) return `errorCode is ${quote(errorCode)}.`;
    if (asText(errorMessage) === null) return `errorMessage is ${quote(errorMessage)}.`;
    return frameType !== "control" && `The notification's frameType is ${quote(frameType)}.`;
  },
  "version-details-missing": ({ code, body }) =>
    code === "7001" && Object.keys(asObject(body.details) ?? {}).length === 0 && "The details give no version.",
  "missing-related-id": ({ code, body }) => {
    const member = ABOUT_A_FRAME.has(code) ? "relatedFrameId" : code === "3002" ? "relatedAgreementId" : null;
    return member !== null && asText(body[member]) === null && `Error ${code} has no ${member}.`;
  },
};
