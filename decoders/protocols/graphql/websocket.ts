import { noticeType, type SocketMessage, type SocketProtocol } from "../../api";
import { asObject } from "../../data/json";
import { isOperation } from "./operations";

const UNLISTED = noticeType(
  "undecodable",
  "GraphQL over WebSocket to {subjects} reported errors, which are listed only over HTTP. Its messages are in the connection's conversation.",
);

/** Gives no rows, but keeps a failing subscription from passing for a healthy one. */
export const overWebSocket: SocketProtocol = {
  recogniser: () => startsOperation,
  open: (socket) => ({
    message(message) {
      socket.passOver(message);
      if (reportsError(message)) socket.session.notice(UNLISTED);
    },
  }),
  yields: true,
};

/** `start` is the word of the older subscriptions-transport-ws. */
function startsOperation({ json }: SocketMessage): boolean {
  const { type, payload } = asObject(json) ?? {};
  return (type === "subscribe" || type === "start") && isOperation(asObject(payload) ?? {});
}

function reportsError({ json }: SocketMessage): boolean {
  const { type, payload } = asObject(json) ?? {};
  const errors = asObject(payload)?.errors;
  return type === "error" || type === "connection_error" || (Array.isArray(errors) && errors.length > 0);
}
