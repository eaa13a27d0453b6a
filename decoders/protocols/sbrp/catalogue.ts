import { entry, nonErrors, table } from "../../api";
import type { Catalogue } from "../../model";

export const RATE_LIMITED = "0x0901";

const FIX_ENCODER = "Fix the sender's encoder: the same frame will be refused again.";

// prettier-ignore
const codes = {
  ...table("fatal", {
    "0x0101": ["unauthorized", "no", "The relay did not accept the token: it is invalid, or has expired.", "Get a new token before connecting again. If it is new already, check its issuer and the clocks."],
    "0x0102": ["forbidden", "no", "The token is valid, but gives no access to that daemon.", "Ask for a token that was issued for this daemon."],
    "0x0201": ["daemon_not_found", "no", "The relay knows no daemon with that id.", "Check the daemon's id, and that it is registered with this relay."],
    "0x0202": ["daemon_offline", "yes", "The daemon is not connected to the relay.", "Check that the daemon is running and can reach the relay, and connect again with backoff."],
    "0x0301": ["session_not_found", "no", "The relay knows no session with that id.", "Begin a new session, with a new token and a new handshake."],
    "0x0302": ["session_expired", "no", "The session is over, and cannot be resumed.", "Get a new token, connect again and repeat the handshake."],
    "0x0401": ["malformed_frame", "no", "The relay could not read a frame's header.", FIX_ENCODER],
    "0x0402": ["payload_too_large", "no", "A frame's payload was larger than 64 KiB.", "Send the data in smaller messages."],
    "0x0403": ["invalid_frame_type", "no", "A frame had a type that the relay does not know.", "Compare the versions of the sender and the relay."],
    "0x0404": ["invalid_session_id", "no", "A frame's session id does not suit its type.", "Use 0 in Ping and Pong, and the session's id in other frames."],
    "0x0405": ["disallowed_sender", "no", "That side may not send that type of frame.", FIX_ENCODER],
    "0x0601": ["internal_error", "yes", "The relay hit a fault of its own.", "Connect again with backoff. If it recurs, look in the relay's log."],
    "0x0902": ["backpressure", "yes", "This side read too slowly, and the relay's buffer for it filled up.", "Connect again, and read messages sooner or have the other side send fewer."],
  }),
  ...table("non-fatal", {
    [RATE_LIMITED]: ["rate_limited", "yes", "Too many messages were sent on this connection.", "Send more slowly, with backoff. The relay names neither its limit nor a wait."],
  }),
};

export const STATES = nonErrors({
  "0x1001": ["session_paused", "The daemon has disconnected, and the relay keeps the session for its return."],
  "0x1002": ["session_resumed", "The daemon is back, and the session goes on."],
  "0x1003": ["session_ended", "The client has left the session."],
  "0x1004": ["session_pending", "The daemon has reconnected, and has not yet said that it is ready."],
});

export const catalogue: Catalogue = {
  id: "sbrp",
  title: "SBRP",
  summary:
    "Sideband's relay protocol joins a client to a daemon over WebSocket. The SBP between them is encrypted, but the relay's own errors are in clear.",
  codes,
  nonErrors: STATES,
  unlisted: () =>
    entry(
      null,
      "fatal",
      "maybe",
      "A control code that SBRP does not list. Sideband's clients take it to end the connection.",
      "Go by the message, and compare the versions of the client and the relay.",
    ),
  rules: {},
};
