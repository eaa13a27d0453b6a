import { entry, table, wordTable } from "../../api";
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

export const REFUSED = {
  fatality: "fatal",
  meaning:
    "The server refused the connection with connection_error, usually because its onConnect did not accept the payload of connection_init.",
  advice:
    "Go by the message. Check the token in the client's connectionParams, and make that a function so that each reconnection sends a fresh one.",
} as const;

/** The WebSocket Close codes of graphql-ws. */
// prettier-ignore
export const CLOSES = table("fatal", {
  4004: ["Bad Response", "no", "The client got a message from the server that the protocol does not allow.", "Look at the server's last message. Check that both sides speak the same dialect: graphql-transport-ws, or the older graphql-ws."],
  4005: ["Internal Client Error", "no", "The client's own code threw, often in connectionParams or an event listener.", "Go by the reason, and look in the client's log."],
  4400: ["Bad Request", "no", "The server got a message that the protocol does not allow.", "Look at the client's last message. A client of the older dialect sends start where this one needs subscribe."],
  4401: ["Unauthorized", "no", "The client subscribed before the server had acknowledged the connection.", "Send connection_init, and wait for connection_ack before the first subscribe."],
  4403: ["Forbidden", "maybe", "The server's onConnect refused the payload of connection_init, or the server has since withdrawn access.", "Check the token in connectionParams, and reconnect with a fresh one."],
  4406: ["Subprotocol Not Acceptable", "no", "The client did not offer the subprotocol graphql-transport-ws.", "Use the graphql-ws package in the client, not subscriptions-transport-ws, and check that proxies pass on Sec-WebSocket-Protocol."],
  4408: ["Connection Initialisation Timeout", "yes", "The client did not send connection_init in time.", "Look for a slow connectionParams function, or raise the server's connectionInitWaitTimeout."],
  4409: ["Subscriber Already Exists", "no", "The client reused the id of an operation that is still running.", "Give each operation its own id."],
  4429: ["Too Many Initialisation Requests", "no", "The client sent connection_init more than once. This is no rate limit.", "Send it once for each connection. To change credentials, reconnect."],
  4500: ["Internal Server Error", "maybe", "The server threw outside any resolver, as in onConnect, onSubscribe or its context function.", "Go by the reason, and look in the server's log."],
  4504: ["Connection Acknowledgement Timeout", "yes", "The client gave up waiting for connection_ack.", "Look for a slow onConnect in the server, or raise the client's connectionAckWaitTimeout."],
});

export const catalogue: Catalogue = {
  id: "graphql",
  title: "GraphQL",
  summary:
    "Results with an errors list, in a body, a stream or a WebSocket message. GraphQL defines no codes; these are the customary ones, and the Close codes of graphql-ws.",
  // prettier-ignore
  codes: { ...CLOSES, ...wordTable("non-fatal", {
    [NO_CODE]: ["maybe", "The operation gave errors, and the first has no code. This name is Wirefault's stand-in.", BY_PATH],
    GRAPHQL_PARSE_FAILED: ["no", "The query has a syntax error.", "Correct it at the line and column that the error gives."],
    GRAPHQL_VALIDATION_FAILED: ["no", "The query does not fit the server's schema.", "Correct the field or argument named, or regenerate the client from the present schema."],
    BAD_USER_INPUT: ["no", "An argument or a variable has a value that is not accepted.", "Correct the value that the message names."],
    UNAUTHENTICATED: ["no", "The operation needs credentials, and came with none that are valid.", "Log in, or renew the token, and send it again."],
    FORBIDDEN: ["no", "The caller may not see or change what the operation asks for.", "Check the caller's permissions for the field in the error's path."],
    INTERNAL_SERVER_ERROR: ["maybe", "A resolver failed.", "Look in the server's log for the field in the error's path. Repeat a mutation only if that is safe."],
    [UNKNOWN_HASH]: ["maybe", "The server does not know the query's hash yet. This is routine with automatic persisted queries.", "Send the query again with its full text."],
    ...Object.fromEntries([...RATE_LIMIT_CODES].map((code) => [code, RATE_LIMITED])),
  }) },
  unlisted: (code) =>
    entry(code, "non-fatal", "maybe", "The operation gave errors, with a code of the server's own.", BY_PATH),
  rules: {},
};
