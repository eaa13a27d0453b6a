import { RETRIED_TOO_EARLY } from "../api";
import type { Catalogue, CodeEntry } from "../model";
import { DEFAULT_STAND_IN, namesWaits } from "./rules";
import { listOf, type CodeDefinitions, type ErrorRule, type ProtocolDefinition } from "./types";

const UNLISTED: CodeEntry = {
  name: null,
  meaning: "A code that the protocol's definition does not explain.",
  advice: "Go by the message. To have it explained here, add it to the codes in the definition.",
  fatality: "non-fatal",
  retry: "maybe",
};

const LISTED = {
  meaning: "The protocol's definition lists this code, and gives it no meaning.",
  advice: "Go by the message, and by the peer's log.",
};

const NO_CODE = {
  meaning: "The peer reported a failure, and gave it no code.",
  advice: "Go by the message and the details, and by the peer's log.",
};

const CODE_NOT_FOUND = {
  ...NO_CODE,
  meaning: "The peer reported a failure, with no code where the definition expects one.",
};

function standInOf({ standIn = DEFAULT_STAND_IN }: ErrorRule): string {
  return standIn;
}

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
  const standIns = new Map<string, CodeEntry>();
  for (const name of errors.map(standInOf)) {
    const rules = errors.filter((rule) => standInOf(rule) === name);
    // A row takes from the entry what its own rule leaves out, so the entry says only what all its rules do.
    const agreed = <K extends "fatality" | "retry">(key: K) =>
      (rules.every((rule) => rule[key] === rules[0]![key]) ? rules[0]![key] : undefined) ?? unlisted[key];
    const explanation = rules.some(({ code }) => code !== undefined) ? CODE_NOT_FOUND : NO_CODE;
    standIns.set(name, { name, ...explanation, fatality: agreed("fatality"), retry: agreed("retry") });
  }
  const forListed = { ...unlisted, ...LISTED, ...definition.otherCodes };
  return {
    id,
    title,
    summary,
    codes: { ...Object.fromEntries(standIns), ...completeCodes(codes, (code) => standIns.get(code) ?? forListed) },
    unlisted: () => unlisted,
    rules: errors.some(namesWaits) ? { [`${id}.retried-too-early`]: RETRIED_TOO_EARLY } : {},
  };
}
