import { catalogueOf, draftDefinition } from "../../../decoders";
import type { DefinitionDraft } from "../../api/definitions";
import type { Anchor } from "../../api/inspector";
import type { Views } from "../views";

/** On each side of the anchor. */
const MOST_MESSAGES = 2000;

/** It is made from redacted messages even while secrets are shown, since it is meant to be shared. */
export async function draftFrom({ conversations, screen }: Views, anchor: Anchor): Promise<DefinitionDraft> {
  const messages = await conversations.around(anchor, MOST_MESSAGES);
  const redacted = messages.map((message) => ({ from: message.from, bytes: screen.hiding.message(message).bytes }));
  const id = unusedId();
  return { name: `${id}.yaml`, text: draftDefinition(redacted, id) };
}

function unusedId(): string {
  let id = "my-protocol";
  for (let number = 2; catalogueOf(id); number++) id = `my-protocol-${number}`;
  return id;
}
