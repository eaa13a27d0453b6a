import { entry, wordTable } from "../../api";
import type { Catalogue, CodeEntry } from "../../model";

export const catalogue: Catalogue = {
  id: "stomp",
  title: "STOMP",
  summary:
    "Text frames to and from a message broker, over WebSocket or TCP. It has no codes: ERROR stands for every ERROR frame.",
  codes: wordTable("fatal", {
    ERROR: [
      "maybe",
      "The broker refused a frame or gave up on the session. It should close the connection next, which ends every subscription on it.",
      "Go by the message and the details: look for a wrong destination, a missing permission or missed heart-beats. Ask for receipts to learn which frame it was, and subscribe again after reconnecting.",
    ],
  }),
  unlisted: () =>
    entry(null, "fatal", "maybe", "STOMP has no codes of its own.", "Wirefault lists every ERROR frame as ERROR."),
  rules: {},
};

export const REFUSED_CONNECT: Partial<CodeEntry> = {
  meaning: "The broker refused to open the session.",
  advice:
    "Check the login, the passcode or token, the host header (RabbitMQ takes it for the virtual host) and accept-version. A client that reconnects unchanged will mostly be refused again.",
};
