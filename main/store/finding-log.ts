import type { Connection, Finding } from "../../decoders";
import { NumberColumn, type Column } from "./columns/numbers";
import { ObjectColumn } from "./columns/values";
import { RowLog } from "./row-log";

/** Errors, or violations. */
export class FindingLog<T extends Finding> extends RowLog<T> {
  readonly #connectionIds = new NumberColumn();

  constructor(private readonly findings: Column<T> = new ObjectColumn()) {
    super();
  }

  add(finding: T): number {
    const id = this.addAt(finding.at);
    this.findings.set(id, finding);
    this.#connectionIds.set(id, finding.connection.id);
    return id;
  }

  get(id: number): T {
    return this.findings.get(id);
  }

  view(id: number): T {
    return this.findings.view ? this.findings.view(id) : this.findings.get(id);
  }

  /** In order of arrival. */
  idsOn(connection: Connection): number[] {
    const ids: number[] = [];
    for (let id = 0; id < this.length; id++) if (this.#connectionIds.get(id) === connection.id) ids.push(id);
    return ids;
  }
}
