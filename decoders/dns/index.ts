import type { Registered } from "../session/analysis";
import { catalogue } from "./catalogue";

export const dns: Registered = { catalogue };
