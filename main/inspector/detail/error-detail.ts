import type { Fault, Violation } from "../../../decoders";
import type { ErrorDetail, ViolationView } from "../../api/views";
import type { Views } from "../views";
import { aftermathOf } from "./aftermath";
import { retryChainOf } from "./retry-chain";

const MOST_VIOLATIONS = 10;

export function errorDetail(views: Views, id: number): ErrorDetail | null {
  const { store } = views.capture;
  const fault = store.faultLog.byId[id];
  if (!fault) return null;
  return {
    error: views.screen.error(fault, id),
    aftermath: aftermathOf(fault),
    retries: retryChainOf(views, id),
    violations: violationsAround(fault, views),
    quotaId: store.quotas.idFor(fault),
  };
}

function violationsAround(fault: Fault, { capture, screen }: Views): ViolationView[] {
  const violations = capture.store.violationLog.byId;
  const views: ViolationView[] = [];
  const most = Math.min(MOST_VIOLATIONS, fault.connection.violations);
  for (let id = 0; id < violations.length && views.length < most; id++) {
    if (concerns(violations[id]!, fault)) views.push(screen.violation(violations[id]!, id));
  }
  return views;
}

/** It is in the error's message or its request, or it follows an error that should have ended the connection. */
function concerns({ connection, call, messageIndex }: Violation, fault: Fault): boolean {
  if (connection !== fault.connection) return false;
  if (messageIndex === fault.messageIndex || (fault.fatality === "fatal" && messageIndex > fault.messageIndex))
    return true;
  return fault.call !== null && (call ? call === fault.call : messageIndex === fault.call.messageIndex);
}
