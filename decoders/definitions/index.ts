import type { Protocol } from "../api";
import { Grammar } from "./grammar";
import { overHttp } from "./http";
import { overTcp } from "./tcp";
import { listOf, type ProtocolDefinition } from "./types";
import { overWebSocket } from "./websocket";

export type { ProtocolDefinition };

/** Makes a protocol of a definition, be it a user's or one of our own. */
export function defineProtocol(definition: ProtocolDefinition): Protocol {
  const grammar = new Grammar(definition);
  const over = listOf(definition.over);
  return {
    catalogue: grammar.catalogue,
    websocket: over.includes("websocket") ? overWebSocket(grammar) : undefined,
    http: over.includes("http") || over.includes("sse") ? overHttp(grammar) : undefined,
    stream: over.includes("tcp") ? overTcp(grammar) : undefined,
  };
}
