#!/usr/bin/env node
// Runs the bundle of main.ts from V8's code cache, since compiling it takes longer than a report on a small file.
// V8 ignores a cache that another version made.
import { isAscii } from "node:buffer";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { Script } from "node:vm";
import { installedFile } from "../../main/installation";

const bundle = installedFile("commands.cjs");
const cache = installedFile("commands.cache");

const bytes = readFileSync(bundle);
const source = bytes.toString(isAscii(bytes) ? "latin1" : "utf8");
const script = new Script(`(function (require, __filename, __dirname) {${source}\n})`, {
  filename: bundle,
  cachedData: existsSync(cache) ? readFileSync(cache) : undefined,
});

// The build sets this for one report, so that the cache holds every function that a report calls.
if (process.env.WIREFAULT_WRITE_CODE_CACHE) process.on("exit", () => writeFileSync(cache, script.createCachedData()));

(script.runInThisContext() as (...scope: unknown[]) => void)(require, bundle, __dirname);
