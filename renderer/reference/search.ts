import type { ProtocolReference } from "../../main/api/views";

/** The protocols with only the codes and rules that hold every word of the text. */
export function searchReference(protocols: readonly ProtocolReference[], text: string): ProtocolReference[] {
  const words = text.toLowerCase().split(/\s+/).filter(Boolean);
  return protocols.map((protocol) => {
    const matches = (...parts: (string | null)[]) => {
      const haystack = [protocol.id, protocol.title, ...parts].join(" ").toLowerCase();
      return words.every((word) => haystack.includes(word));
    };
    return {
      ...protocol,
      codes: protocol.codes.filter(({ code, name, dialect, meaning, advice, httpStatus }) =>
        matches(code, name, dialect, meaning, advice, httpStatus ? `HTTP ${httpStatus}` : null),
      ),
      nonErrors: protocol.nonErrors?.filter(({ code, name, meaning }) => matches(code, name, meaning)),
      rules: protocol.rules.filter(({ id, text }) => matches(id, text)),
    };
  });
}

export function entryCount({ codes, nonErrors = [], rules }: ProtocolReference): number {
  return codes.length + nonErrors.length + rules.length;
}
