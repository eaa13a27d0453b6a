import type { Fault, Violation } from "../../decoders";
import type { ExportRequest, Selection } from "../api/inspector";
import { exportFindings, refuseOverwriting } from "../export";
import { Redactor } from "../redaction";
import { EVERYTHING } from "./tables/paging";
import type { Views } from "./views";
import type { Workspace } from "./workspace";

type Scope = ExportRequest["scope"];

export async function exportTo(workspace: Workspace, path: string, { format, scope }: ExportRequest): Promise<void> {
  const views = workspace.opened();
  const { store, reading, name, inputs } = views.capture;
  refuseOverwriting(path, [...inputs.flatMap((input) => input.path ?? []), ...workspace.keys.paths]);
  const { notices, counts } = workspace.publisher.state();
  // Placeholders are numbered afresh, so that the file does not depend on what was looked at before.
  const redactor = views.screen.redacting ? new Redactor() : Redactor.off;
  const by = scope.kind === "errors" ? "the selection" : describe(selectionOf(scope));
  const narrowed = by ? { by: redactor.text(by, secretsIn(by, store.faultLog.byId)), errors: counts.errors } : null;
  const { quotas } = store;
  await exportFindings(path, format, {
    ...(await findingsIn(views, scope)),
    notices,
    quotas,
    reading,
    name,
    redactor,
    narrowed,
  });
}

function selectionOf(scope: Scope): Selection {
  return scope.kind === "filter" ? scope.selection : EVERYTHING;
}

function describe({ filter, range }: Selection): string {
  const [from, to] = range?.map((timeMs) => new Date(timeMs).toISOString()) ?? [];
  const parts = [filter.trim() && `the filter ${filter.trim()}`, range && `the time from ${from} to ${to}`];
  return parts.filter(Boolean).join(" and ");
}

/** A filter may name a credential, in order to find one caller's errors. */
function secretsIn(text: string, faults: readonly Fault[]): string[] {
  return [...new Set(faults.flatMap(({ secrets }) => secrets.filter((secret) => text.includes(secret))))];
}

async function findingsIn(
  { capture, errors, violations }: Views,
  scope: Scope,
): Promise<{ faults: Fault[]; violations: Violation[] }> {
  const { faultLog, violationLog } = capture.store;
  if (scope.kind === "errors") {
    const ids = [...new Set(scope.ids)].sort((a, b) => a - b);
    return { faults: ids.map((id) => capture.fault(id)), violations: [] };
  }
  const selection = selectionOf(scope);
  return {
    faults: faultLog.pick(await errors.ids(selection)),
    violations: violationLog.pick(await violations.ids(selection)),
  };
}
