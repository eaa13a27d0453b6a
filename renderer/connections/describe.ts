import type { ConnectionView } from "../../main/api/views";
import { capitalise } from "../text/format";

export function describeEnding({ ending, client }: ConnectionView): string {
  if (!ending && client === "") return "Not recorded";
  return ending ? `${capitalise(ending.how)} by the ${ending.by}` : "Still open";
}

export function describeLayers({ protocols }: ConnectionView): string {
  return protocols.join(" › ") || "Not recognised";
}
