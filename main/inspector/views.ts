import type { Capture } from "./capture";
import { Conversations } from "./conversation/conversations";
import type { Screen } from "./screen";
import { ConnectionTable } from "./tables/connections";
import { errorTable, type ErrorTable } from "./tables/errors";
import { Facets } from "./tables/facets";
import { GroupTable } from "./tables/groups";
import { SeenValues } from "./tables/seen-values";
import { violationTable, type ViolationTable } from "./tables/violations";

/** The views of one capture, with their caches. */
export class Views {
  readonly errors: ErrorTable;
  readonly facets: Facets;
  readonly groups: GroupTable;
  readonly violations: ViolationTable;
  readonly connections: ConnectionTable;
  readonly seenValues: SeenValues;
  readonly conversations: Conversations;
  readonly #disposal = new AbortController();

  /** `revise` has the window ask again. */
  constructor(
    readonly capture: Capture,
    readonly screen: Screen,
    revise: () => void,
  ) {
    this.errors = errorTable(capture, screen, revise);
    this.facets = new Facets(capture.store.faultLog, screen);
    this.groups = new GroupTable(capture, screen, this.errors);
    this.violations = violationTable(capture, screen, revise);
    this.connections = new ConnectionTable(capture);
    this.seenValues = new SeenValues(capture, screen);
    this.conversations = new Conversations(capture, screen, revise);
  }

  /** Uses the quiet after reading to get ready for what may be asked. */
  prepare(): Promise<void> {
    return this.errors.index.presort(this.#disposal.signal);
  }

  dispose(): void {
    this.#disposal.abort();
    void this.capture.cancel();
    this.conversations.dispose();
  }
}
