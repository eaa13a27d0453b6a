import { entry, wordTable } from "../../api";
import type { Catalogue } from "../../model";

export const NO_STATUS = "no-status";

const IF_SAFE = "Retry only if the call is safe to repeat.";

export const catalogue: Catalogue = {
  id: "connect",
  title: "Connect",
  summary:
    "Calls of the Connect protocol that fail, with an HTTP error or in the last message of a stream whose status is 200.",
  // prettier-ignore
  codes: wordTable("non-fatal", {
    canceled: ["maybe", "The call was cancelled, usually by its caller.", `If nobody meant to cancel it, look for an AbortSignal or a context that ended early. ${IF_SAFE}`],
    unknown: ["maybe", "The handler failed without choosing a code.", `Look in the server's log, and have the handler raise a Connect error with a code. ${IF_SAFE}`],
    invalid_argument: ["no", "The request's fields are wrong, whatever state the server is in.", "Correct the field that the message or the details name."],
    deadline_exceeded: ["maybe", "The deadline passed before the call finished. The work may still have been done.", `Compare the latency with the request's Connect-Timeout-Ms. ${IF_SAFE}`],
    not_found: ["no", "The thing that the request names does not exist.", "Check its id or name."],
    already_exists: ["no", "The thing that the request would create is there already.", "Use that one, or another name. An earlier attempt may have succeeded."],
    permission_denied: ["no", "The server knows the caller, and does not allow it this call.", "Grant the permission, or call as someone who has it."],
    resource_exhausted: ["maybe", "A quota or a resource has run out, or a message is over the size limit.", "For a quota, wait for as long as the server says, or back off. For a size limit, send less or raise readMaxBytes."],
    failed_precondition: ["no", "The server is not in the state that the call needs.", "Put that right first; repeating the call alone will not help."],
    aborted: ["maybe", "The call lost a race with another, such as a conflicting transaction.", "Start the whole sequence again from its first read."],
    out_of_range: ["no", "The call went past the valid range, as when reading past the end.", "Stop there, or correct the position."],
    unimplemented: ["no", "The server has no handler for this method, or does not support the request's compression.", "Check that the service's implementation has the method, and that both sides were generated from the same schema."],
    internal: ["maybe", "Something broke in the server. Connect for Node also sends this, with the message “internal error”, for any exception that is not a ConnectError.", `Look in the server's log for the real cause. ${IF_SAFE}`],
    unavailable: ["yes", "The service cannot take the call for now.", "Retry with exponential backoff, after any wait that the server names."],
    data_loss: ["no", "Data has been lost or corrupted for good.", "Do not retry. Tell whoever runs the service."],
    unauthenticated: ["no", "The call has no valid credentials.", "Send a fresh token, and check that the interceptor that adds it is on this transport."],
    [NO_STATUS]: ["maybe", "The stream ended without the message that says how the call went. The client's log will complain of a missing EndStreamResponse. This name is Wirefault's stand-in.", `Look for a proxy that ends long responses, or a handler that crashed. ${IF_SAFE}`],
  }),
  unlisted: (code) =>
    entry(
      code,
      "non-fatal",
      "maybe",
      "A code that Connect does not define.",
      "Clients treat it as unknown. Go by the message.",
    ),
  rules: {},
};
