import { setTimeout as sleep } from "node:timers/promises";

/**
 * The address in a line of Electron's output, once it is safe to attach there; `undefined` for any other line.
 * Attached while the window's first page is being committed, Playwright is never told of it, and waits for ever.
 */
export async function debuggingAddressIn(line) {
  const address = /^DevTools listening on (ws:.*)/.exec(line)?.[1];
  while (address && !(await hasPage(new URL(address).host))) await sleep(50);
  return address;
}

async function hasPage(host) {
  const targets = await (await fetch(`http://${host}/json/list`)).json();
  return targets.some(({ title }) => title.endsWith("Wirefault"));
}
