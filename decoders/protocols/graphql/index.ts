import type { Protocol } from "../../api";
import { catalogue } from "./catalogue";
import { overHttp } from "./http";
import { overSocket } from "./websocket";

export const graphql: Protocol = { catalogue, http: overHttp, websocket: overSocket };
