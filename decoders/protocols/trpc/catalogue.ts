import { entry, wordTable } from "../../api";
import type { Catalogue } from "../../model";

const IF_SAFE = "Repeat a mutation only if that is safe.";

export const catalogue: Catalogue = {
  id: "trpc",
  title: "tRPC",
  summary:
    "Procedures that fail, over HTTP or WebSocket. Each failed call of a batch is its own error, whatever the batch's status.",
  // prettier-ignore
  codes: wordTable("non-fatal", {
    PARSE_ERROR: ["no", "The server could not parse the request.", "Send valid JSON, and give the client and the server the same transformer."],
    BAD_REQUEST: ["no", "The input failed the procedure's validator, or the procedure refused it.", "Correct the fields that the message lists. If all of the input seems missing, check that both sides use the same transformer."],
    UNAUTHORIZED: ["no", "The procedure needs credentials, and the call had none that are valid.", "Log in or renew the token, and check that the link sends the header or cookie that createContext reads."],
    PAYMENT_REQUIRED: ["no", "The procedure needs a payment or a plan that the caller lacks.", "Check the account's billing."],
    FORBIDDEN: ["no", "The caller is known, and may not do this.", "Check the caller's permissions against the procedure's middleware."],
    NOT_FOUND: ["no", "The router has no procedure at that path, or the procedure did not find what its input names.", "If the message speaks of a procedure, check the link's URL and that the server is as new as the client. Otherwise check the id."],
    METHOD_NOT_SUPPORTED: ["no", "The HTTP method does not fit the procedure: queries take GET, and mutations POST.", "Call it as the kind that it is, or set allowMethodOverride on the server."],
    TIMEOUT: ["maybe", "The procedure gave up waiting for something.", `Find what was slow in the server's log. ${IF_SAFE}`],
    CONFLICT: ["maybe", "The change clashes with the present state, such as a duplicate or a newer version.", "Read the state again before repeating the change."],
    PRECONDITION_FAILED: ["no", "Something that the procedure requires does not hold.", "Put right what the message names, and then call again."],
    PAYLOAD_TOO_LARGE: ["no", "The request is larger than the server accepts.", "Send less, limit batches with maxItems, or raise maxBodySize."],
    UNSUPPORTED_MEDIA_TYPE: ["no", "The request has no content type, or one that the server does not read.", "Send Content-Type: application/json, or use a link that supports forms and files."],
    UNPROCESSABLE_CONTENT: ["no", "The input is well formed, but breaks a rule of the application.", "Correct what the message names."],
    PRECONDITION_REQUIRED: ["no", "The procedure accepts only a conditional request.", "Send the version or the header that the message asks for."],
    TOO_MANY_REQUESTS: ["yes", "The caller has used up its allowance of calls.", "Wait for as long as the headers say, or back off. Each call of a batch may count."],
    CLIENT_CLOSED_REQUEST: ["maybe", "The client went away before the procedure finished.", `Look for an aborted query or a timeout in the client. ${IF_SAFE}`],
    INTERNAL_SERVER_ERROR: ["maybe", "The procedure threw something other than a TRPCError, or its output failed validation.", `Look at the stack in the details, which is sent only in development, or log it in the server's onError. ${IF_SAFE}`],
    NOT_IMPLEMENTED: ["no", "The server does not support what was asked.", "Check the server's version and configuration."],
    BAD_GATEWAY: ["maybe", "A service behind the procedure gave a bad answer.", `Look at that service. ${IF_SAFE}`],
    SERVICE_UNAVAILABLE: ["yes", "The server cannot take the call for now.", "Retry with exponential backoff, after any wait that the server names."],
    GATEWAY_TIMEOUT: ["maybe", "A service behind the procedure did not answer in time.", `Look at that service. ${IF_SAFE}`],
  }),
  unlisted: (code) =>
    entry(
      code,
      "non-fatal",
      "maybe",
      "A code that the server's errorFormatter made up.",
      "Go by the message and the details.",
    ),
  rules: {},
};
