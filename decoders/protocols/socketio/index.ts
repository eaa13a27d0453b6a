import { entry, type Protocol } from "../../api";
import type { Catalogue } from "../../model";

const catalogue: Catalogue = {
  id: "socketio",
  title: "Socket.IO",
  summary: "Not read yet.",
  codes: {},
  unlisted: () => entry(null, "non-fatal", "maybe", "A code of the peer's own.", "Go by the message."),
  rules: {},
};

export const socketio: Protocol = { catalogue };
