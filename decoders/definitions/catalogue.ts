import { RETRIED_TOO_EARLY } from "../api";
import type { Catalogue, CodeEntry } from "../model";
import { DEFAULT_STAND_IN, namesWaits } from "./rules";
import { listOf, type CodeDefinitions, type ProtocolDefinition } from "./types";

const UNLISTED: CodeEntry = {
  name: null,
  meaning: "A code that the protocol's definition does not explain.",
  advice: "Go by the message. To have it explained here, add it to the codes in the definition.",
  fatality: "non-fatal",
  retry: "maybe",
};

const NO_CODE = {
  meaning: "The peer reported a failure, and gave it no code.",
  advice: "Go by the message and the details, and by the peer's log.",
};

/** Fills in, from `base`, whatever the definition of a code leaves out. A code that is a word is its own name. */
export function completeCodes(codes: CodeDefinitions, base: (code: string) => CodeEntry): Record<string, CodeEntry> {
  return Object.fromEntries(
    Object.entries(codes).map(([code, defined]) => {
      const known = base(code);
      return [code, { ...known, name: known.name ?? (Number.isNaN(Number(code)) ? code : null), ...defined }];
    }),
  );
}

export function catalogueFrom(definition: ProtocolDefinition): Catalogue {
  const { id, title = id, summary = "A protocol from a definition file.", codes = {} } = definition;
  const errors = listOf(definition.error);
  const unlisted = { ...UNLISTED, ...definition.otherCodes };
  const standIns = new Map(
    errors.map(({ standIn = DEFAULT_STAND_IN, fatality = unlisted.fatality, retry = unlisted.retry }) => [
      standIn,
      { name: standIn, ...NO_CODE, fatality, retry },
    ]),
  );
  return {
    id,
    title,
    summary,
    codes: { ...Object.fromEntries(standIns), ...completeCodes(codes, (code) => standIns.get(code) ?? unlisted) },
    unlisted: () => unlisted,
    rules: errors.some(namesWaits) ? { [`${id}.retried-too-early`]: RETRIED_TOO_EARLY } : {},
  };
}
