import type { OnHttp } from "./carriers/http/extension";
import type { OnSocket } from "./carriers/websocket/extension";
import type { OnStream } from "./stream/stream-protocols";

/** A protocol: what its codes mean, and each way in which it can be carried. */
export type Protocol = OnStream & OnSocket & OnHttp;
