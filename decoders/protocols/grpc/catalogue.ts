import { entry, table } from "../../api";
import type { Catalogue } from "../../model";

const IF_SAFE = "Retry only if the call is safe to repeat.";

// prettier-ignore
const codes = table("non-fatal", {
  1: ["CANCELLED", "maybe", "The call was cancelled, usually by its caller.", `If nobody meant to cancel it, look for a context that ended early. ${IF_SAFE}`],
  2: ["UNKNOWN", "maybe", "The server failed without choosing a status, most often through an uncaught exception.", `Look in the server's log. ${IF_SAFE}`],
  3: ["INVALID_ARGUMENT", "no", "The request's fields are wrong, whatever state the server is in.", "Correct the field that the message or the details name."],
  4: ["DEADLINE_EXCEEDED", "maybe", "The deadline passed before the call finished. The work may still have been done.", `Compare the latency with the request's grpc-timeout. ${IF_SAFE}`],
  5: ["NOT_FOUND", "no", "The thing that the request names does not exist.", "Check its id or name."],
  6: ["ALREADY_EXISTS", "no", "The thing that the request would create is there already.", "Use that one, or another name. An earlier attempt may have succeeded."],
  7: ["PERMISSION_DENIED", "no", "The server knows the caller, and does not allow it this call.", "Grant the permission, or call as someone who has it."],
  8: ["RESOURCE_EXHAUSTED", "maybe", "A quota or a resource has run out, or a message is over the size limit.", "For a quota, wait for as long as the server says, or back off. For a size limit, send less or raise it."],
  9: ["FAILED_PRECONDITION", "no", "The server is not in the state that the call needs.", "Put that right first; repeating the call alone will not help."],
  10: ["ABORTED", "maybe", "The call lost a race with another, such as a conflicting transaction.", "Start the whole sequence again from its first read."],
  11: ["OUT_OF_RANGE", "no", "The call went past the valid range, as when reading past the end.", "Stop there, or correct the position."],
  12: ["UNIMPLEMENTED", "no", "The server does not have this method.", "Check the package, service and method in the path, and that the service is registered."],
  13: ["INTERNAL", "maybe", "Something that the server or gRPC itself relies on has broken.", `Look in the server's log, and check that both sides use the same message types. ${IF_SAFE}`],
  14: ["UNAVAILABLE", "yes", "The service cannot be reached, or cannot take the call for now.", "Retry with exponential backoff, after any wait that the server names."],
  15: ["DATA_LOSS", "no", "Data has been lost or corrupted for good.", "Do not retry. Tell whoever runs the service."],
  16: ["UNAUTHENTICATED", "no", "The call has no valid credentials.", "Send a fresh token in the authorization metadata."],
  "no-status": ["no-status", "maybe", "The call ended without a grpc-status. The client's log will show INTERNAL or UNKNOWN, with “Received RST_STREAM with code 0” or a complaint about missing trailers.", `Look for a proxy that drops trailers or speaks HTTP/1 to the server, or for an address that is not a gRPC server's. ${IF_SAFE}`],
});

export const catalogue: Catalogue = {
  id: "grpc",
  title: "gRPC",
  summary:
    "Calls over HTTP/2, or as gRPC-Web, that end with a grpc-status other than 0. A wait or a pushback from the server decides retry.",
  codes,
  unlisted: () =>
    entry(
      null,
      "non-fatal",
      "maybe",
      "A status that gRPC does not define as an error.",
      "Clients treat it as UNKNOWN. Go by the message.",
    ),
  rules: {},
};
