import { NO_BYTES } from "../../data/bytes";
import { Reporter } from "../../session/reporter";
import { catalogue } from "./catalogue";
import type { AnsweredExchange, Interruption } from "./extension";
import type { HttpHooks } from "./hooks";
import type { HttpResponse } from "./messages";

/** The responder has ended a response before its body was all there. */
export function reportCutShort(exchange: AnsweredExchange, hooks: HttpHooks, how: Interruption): void {
  const { request, response, link } = exchange;
  // With its request unknown, a response with no body may be the whole answer to a HEAD.
  if (!response.isSuccess || (!request && response.body.size === 0)) return;
  if (!link.session.provesSilence || hooks.accountsFor(exchange, how)) return;
  if (how === "closed") {
    const describe = new Reporter(link.session, catalogue).message(link.responder, "control", exchange.call);
    describe?.(`FIN after ${progressOf(response)} bytes of the body`, NO_BYTES, () => []);
  }
  exchange.fault(catalogue, { code: "cut-short", fatality: how === "closed" ? "fatal" : "non-fatal" });
}

function progressOf({ headers, body }: HttpResponse): string {
  const promised = Number(headers.get("content-length"));
  return promised > body.size ? `${body.size} of ${promised}` : String(body.size);
}
