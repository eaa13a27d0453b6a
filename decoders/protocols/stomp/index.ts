import { entry, type Protocol } from "../../api";
import type { Catalogue } from "../../model";

const catalogue: Catalogue = {
  id: "stomp",
  title: "STOMP",
  summary: "Not read yet.",
  codes: {},
  unlisted: () => entry(null, "non-fatal", "maybe", "A code of the peer's own.", "Go by the message."),
  rules: {},
};

export const stomp: Protocol = { catalogue };
