import { entry, wordTable } from "../../api";
import type { Catalogue } from "../../model";

export const NO_CODE = "GRAPHQL_ERROR";
export const UNKNOWN_HASH = "PERSISTED_QUERY_NOT_FOUND";
export const RATE_LIMIT_CODES = new Set(["RATE_LIMITED", "RATE_LIMIT", "THROTTLED", "TOO_MANY_REQUESTS"]);

const BY_PATH =
  "Go by the message and each error's path. The rest of the result may still be usable, whatever the HTTP status.";
const RATE_LIMITED = [
  "yes",
  "The caller has used up its allowance of requests, or of query cost.",
  "Wait for as long as the headers say, or back off; ask for less in each query.",
] as const;

export const catalogue: Catalogue = {
  id: "graphql",
  title: "GraphQL",
  summary:
    "Results with an errors list, which usually come with status 200. GraphQL defines no codes; these are the customary ones.",
  // prettier-ignore
  codes: wordTable("non-fatal", {
    [NO_CODE]: ["maybe", "The operation gave errors, and the first has no code. This name is Wirefault's stand-in.", BY_PATH],
    GRAPHQL_PARSE_FAILED: ["no", "The query has a syntax error.", "Correct it at the line and column that the error gives."],
    GRAPHQL_VALIDATION_FAILED: ["no", "The query does not fit the server's schema.", "Correct the field or argument named, or regenerate the client from the present schema."],
    BAD_USER_INPUT: ["no", "An argument or a variable has a value that is not accepted.", "Correct the value that the message names."],
    UNAUTHENTICATED: ["no", "The operation needs credentials, and came with none that are valid.", "Log in, or renew the token, and send it again."],
    FORBIDDEN: ["no", "The caller may not see or change what the operation asks for.", "Check the caller's permissions for the field in the error's path."],
    INTERNAL_SERVER_ERROR: ["maybe", "A resolver failed.", "Look in the server's log for the field in the error's path. Repeat a mutation only if that is safe."],
    [UNKNOWN_HASH]: ["maybe", "The server does not know the query's hash yet. This is routine with automatic persisted queries.", "Send the query again with its full text."],
    ...Object.fromEntries([...RATE_LIMIT_CODES].map((code) => [code, RATE_LIMITED])),
  }),
  unlisted: (code) =>
    entry(code, "non-fatal", "maybe", "The operation gave errors, with a code of the server's own.", BY_PATH),
  rules: {},
};
