export { groupFaults } from "./fault-log";
export { sparklineOf, type FaultGroup } from "./groups";
export { Operations } from "./operations";
export { Quotas } from "./quotas/quotas";
export { Store } from "./store";
export { spanOf, timelineOf, type TimeSpan } from "./timeline";
