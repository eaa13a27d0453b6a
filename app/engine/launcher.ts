import { runCached } from "../run-cached";

runCached("engine-main");
