#!/usr/bin/env node
import { runCached } from "../run-cached";

runCached("commands");
