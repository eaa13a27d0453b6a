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

  /** `revise` has the window ask again. */
  constructor(
    readonly capture: Capture,
    readonly screen: Screen,
    revise: () => void,
  ) {
    this.errors = errorTable(capture, screen);
    this.facets = new Facets(capture.store.faultLog, screen);
    this.groups = new GroupTable(capture, screen, this.errors);
    this.violations = violationTable(capture, screen);
    this.connections = new ConnectionTable(capture);
    this.seenValues = new SeenValues(capture, screen);
    this.conversations = new Conversations(capture, screen, revise);
  }

  /** Takes in the rows that have been read since the last call. */
  keepUp(): void {
    this.errors.index.keepUp();
    this.violations.index.keepUp();
    this.facets.keepUp();
  }

  dispose(): void {
    void this.capture.cancel();
    this.conversations.dispose();
  }
}
