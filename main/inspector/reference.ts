import { catalogues, type Catalogue } from "../../decoders";
import type { ProtocolReference } from "../api/views";

export function reference(): ProtocolReference[] {
  return catalogues.map(({ id, title, summary, codes, dialects = {}, nonErrors = {}, rules, backoff = null }) => ({
    id,
    title,
    summary,
    codes: [...listCodes(codes, null), ...Object.entries(dialects).flatMap(([name, own]) => listCodes(own, name))],
    nonErrors: listCodes(nonErrors, null),
    rules: Object.entries(rules).map(([id, rule]) => ({ ...rule, id })),
    backoff,
  }));
}

function listCodes(codes: Catalogue["codes"], dialect: string | null): ProtocolReference["codes"] {
  return Object.entries(codes).map(([code, entry]) => ({ ...entry, code, dialect }));
}
