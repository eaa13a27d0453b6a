import type { Fault, Violation } from "../../../decoders";
import type { ErrorDetail, ViolationView } from "../../api/views";
import { isSameCall } from "../../store/call-index";
import type { Store } from "../../store";
import { isOverHttp } from "../tables/calls";
import type { Views } from "../views";
import { aftermathOf } from "./aftermath";
import { retryChainOf } from "./retry-chain";

const MOST_VIOLATIONS = 10;

export function errorDetail(views: Views, id: number): ErrorDetail | null {
  const { store } = views.capture;
  if (id >= store.faultLog.length) return null;
  const fault = store.faultLog.get(id);
  const callId = store.faults.callIdOf(id);
  return {
    error: views.screen.error(fault, id),
    aftermath: aftermathOf(fault),
    retries: retryChainOf(views, id),
    violations: violationsAround(fault, views),
    quotaId: store.quotas.idFor(fault),
    call: callId === null ? null : { id: callId, overHttp: isOverHttp(store.requests.calls.view(callId)) },
    operation: operationOf(callId, store),
  };
}

function operationOf(callId: number | null, { requests }: Store): ErrorDetail["operation"] {
  const operation = callId === null ? null : requests.operationOf(callId);
  return operation?.first ? { id: operation.id, failed: operation.errors, requests: operation.requests } : null;
}

function violationsAround(fault: Fault, { capture, screen }: Views): ViolationView[] {
  return capture.store.violationLog
    .idsOn(fault.connection)
    .filter((id) => concerns(capture.violation(id), fault))
    .slice(0, MOST_VIOLATIONS)
    .map((id) => screen.violation(capture.violation(id), id));
}

/** It is in the error's message or its request, or it follows an error that should have ended the connection. */
function concerns({ call, connection, messageIndex }: Violation, fault: Fault): boolean {
  if (messageIndex === fault.messageIndex || (fault.fatality === "fatal" && messageIndex > fault.messageIndex))
    return true;
  if (!fault.call) return false;
  if (call) return isSameCall(call, fault.call);
  return connection.id === fault.call.connection.id && messageIndex === fault.call.messageIndex;
}
