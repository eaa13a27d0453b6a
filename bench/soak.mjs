// Steady load for a long time: memory, errors found against errors sent, and how soon each was printed.
// Usage: soak.mjs [MINUTES] [proxy | dumpcap | tcpdump | cap]
import { execFileSync } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { descendantsOf } from "../tests/support/processes.js";
import { CLIENTS, percentile, startPeer, startWirefault } from "./live/harness.mjs";

const TICK_MS = 50;
/** Each tick has these on one lasting WebSocket, and as many again on a new HTTP connection. */
const EXCHANGES_PER_TICK = 10;
const FAILS_EVERY = 49;
const REPORTS = 10;

const [minutes = "10", source = "proxy"] = process.argv.slice(2);
const server = await startPeer("server");
const wirefault = await startWirefault(source, server.port);

const delaysMs = [];
const notices = [];
wirefault.onRow("error", ({ time }) => delaysMs.push(Date.now() - Date.parse(time)));
wirefault.onRow("notice", (notice) => notices.push(notice));

let exchanges = 0;
let errorsSent = 0;
async function load(client) {
  for (let count = 0; count < EXCHANGES_PER_TICK; count++) {
    const fails = ++exchanges % FAILS_EVERY === 0;
    if (fails) errorsSent++;
    await client.exchange(fails ? "missing" : "api");
  }
}

function megabytesOf(pid) {
  return Math.round(Number(execFileSync("ps", ["-o", "rss=", "-p", String(pid)], { encoding: "utf8" })) / 1024);
}

const printRow = (...cells) => console.log(cells.map((cell) => String(cell).padStart(14)).join(""));

console.log(`${source}, ${minutes} min`);
const children = descendantsOf(wirefault.pid);
const backend = children.find(({ command }) => command.includes("tcp port"));
const processes = { decoder: wirefault.pid, recorder: children[0].pid, ...(backend && { backend: backend.pid }) };
const sizes = [];
printRow("seconds", "exchanges", "errors sent", "errors found", ...Object.keys(processes).map((name) => `${name} MB`));
const lasting = await CLIENTS.WebSocket(wirefault.port);
const startMs = Date.now();
for (let report = 1; report <= REPORTS; report++) {
  while (Date.now() - startMs < (Number(minutes) * 60_000 * report) / REPORTS) {
    const brief = CLIENTS.HTTP(wirefault.port);
    await Promise.all([load(lasting), load(brief), sleep(TICK_MS)]);
    brief.close();
  }
  const seconds = Math.round((Date.now() - startMs) / 1000);
  sizes.push(Object.values(processes).map(megabytesOf));
  printRow(seconds, exchanges, errorsSent, delaysMs.length, ...sizes.at(-1));
}
await lasting.close();
await wirefault.stop();
await server.stop();

const [median, worstOfHundred, worst] = [0.5, 0.99, 1].map((share) => percentile(delaysMs, share));
console.log(`Found ${delaysMs.length} of ${errorsSent} errors, with ${notices.length} notices.`);
for (const [index, name] of Object.keys(processes).entries()) {
  const [first, half, last] = [0, REPORTS / 2 - 1, REPORTS - 1].map((report) => sizes[report][index]);
  console.log(`Memory of the ${name}: ${first} MB after a tenth of the time, ${half} after half, ${last} at the end.`);
}
console.log(
  `From the wire to standard output: median ${median} ms, 99% within ${worstOfHundred} ms, worst ${worst} ms.`,
);
for (const { kind, count, message } of notices) console.log(`Notice (${kind}, ${count}): ${message}`);
process.exitCode = delaysMs.length === errorsSent ? 0 : 1;
