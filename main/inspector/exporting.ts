import type { Fault, Notice, Violation } from "../../decoders";
import type { ExportRequest } from "../api/inspector";
import { exportFindings } from "../export";
import { Redactor } from "../redaction";
import { EVERYTHING } from "./tables/paging";
import type { Views } from "./views";

export function exportTo(
  views: Views,
  notices: readonly Notice[],
  path: string,
  request: ExportRequest,
): Promise<void> {
  const { store, reading, name } = views.capture;
  // Its placeholders are numbered afresh, so that the file does not depend on what was looked at before.
  const redactor = views.screen.redacting ? new Redactor() : Redactor.off;
  const findings = findingsIn(views, request.scope);
  return exportFindings(path, request.format, { ...findings, notices, quotas: store.quotas, reading, name, redactor });
}

function findingsIn(views: Views, scope: ExportRequest["scope"]): { faults: Fault[]; violations: Violation[] } {
  const { capture, errors, violations } = views;
  const { faultLedger, violationLedger } = capture.store;
  if (scope.kind === "errors") {
    const faults = new Map(scope.ids.map((id) => [id, capture.fault(id)]));
    return { faults: [...faults.keys()].sort(faultLedger.compare).map((id) => faults.get(id)!), violations: [] };
  }
  const selection = scope.kind === "filter" ? scope.selection : EVERYTHING;
  return {
    faults: faultLedger.pick(errors.ids(selection)),
    violations: violationLedger.pick(violations.ids(selection)),
  };
}
