export { sparklineOf } from "./groups";
export { Operations } from "./operations";
export { Quotas } from "./quotas/quotas";
export { Store } from "./store";
export { spanOf, TimelineTally, type TimeSpan } from "./timeline";
