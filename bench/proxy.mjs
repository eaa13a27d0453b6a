// Round-trip times: direct, through a bare relay, through `wirefault proxy` (recording and decoding) and mitmproxy.
import { setTimeout as sleep } from "node:timers/promises";
import { needs } from "../tests/support/system.js";
import { CLIENTS, percentile, startPeer, startWirefault } from "./live/harness.mjs";
import { startMitmproxy } from "./live/mitmproxy.mjs";

const ROUNDS = 10;
const WARM_UP_ROUNDS = 2;
const EXCHANGES = 2000;
const FAILS_EVERY = 100;

/** In microseconds. */
async function timeRound(client) {
  const times = [];
  for (let exchange = 0; exchange < EXCHANGES; exchange++) {
    const startMs = performance.now();
    await client.exchange(exchange % FAILS_EVERY === 0 ? "missing" : "api");
    times.push((performance.now() - startMs) * 1000);
  }
  return times;
}

/** The routes take turns, so that a change in the machine's load falls on all alike. */
async function compare(connect, routes) {
  const runs = [];
  for (const [name, { port }] of Object.entries(routes)) runs.push({ name, client: await connect(port), times: [] });
  for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
    for (const { client, times } of runs) {
      const timed = await timeRound(client);
      if (round >= 0) times.push(...timed);
      await sleep(50);
    }
  }
  for (const { client } of runs) await client.close();
  return runs;
}

function print(runs) {
  const mean = (times) => times.reduce((sum, time) => sum + time) / times.length;
  const relay = runs.find(({ name }) => name === "bare relay").times;
  const rowOf = (times) => ({
    "median µs": Math.round(percentile(times, 0.5)),
    "mean µs": Math.round(mean(times)),
    "99% µs": Math.round(percentile(times, 0.99)),
    "median / relay": Number((percentile(times, 0.5) / percentile(relay, 0.5)).toFixed(2)),
    "mean / relay": Number((mean(times) / mean(relay)).toFixed(2)),
  });
  console.table(Object.fromEntries(runs.map(({ name, times }) => [name, rowOf(times)])));
}

const direct = await startPeer("server");
const wirefault = await startWirefault("proxy", direct.port);
const routes = { direct, "bare relay": await startPeer("relay", String(direct.port)), wirefault };
if (needs("mitmdump")) routes.mitmproxy = await startMitmproxy(`reverse:http://127.0.0.1:${direct.port}`);
let found = 0;
wirefault.onRow("error", () => found++);

for (const [name, connect] of Object.entries(CLIENTS)) {
  console.log(`${name}: ${ROUNDS * EXCHANGES} round trips on each route`);
  print(await compare(connect, routes));
}
await Promise.all(Object.values(routes).map(({ stop }) => stop()));

const sent = (Object.keys(CLIENTS).length * (WARM_UP_ROUNDS + ROUNDS) * EXCHANGES) / FAILS_EVERY;
console.log(`Wirefault found ${found} of ${sent} errors.`);
process.exitCode = found === sent ? 0 : 1;
