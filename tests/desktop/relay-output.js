// Passes Electron's output on to Playwright, which attaches as soon as it sees the address.
import { createInterface } from "node:readline";
import { debuggingAddressIn } from "./debugging.js";

for await (const line of createInterface(process.stdin)) {
  await debuggingAddressIn(line);
  console.error(line);
}
