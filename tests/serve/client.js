import { once } from "node:events";
import { request } from "node:http";
import { text } from "node:stream/consumers";
import { WebSocket } from "ws";

export const tokenOf = (server) => new URL(server.url).searchParams.get("token");

/** An HTTP request with its path and headers exactly as given, which `fetch` would not allow. */
export async function ask(server, path, { method = "GET", headers = {}, body } = {}) {
  const { hostname, port } = new URL(server.url);
  const [response] = await once(request({ hostname, port, path, method, headers, agent: false }).end(body), "response");
  return { status: response.statusCode, headers: response.headers, body: await text(response) };
}

export async function upload(server, name, body) {
  const query = new URLSearchParams({ name, token: tokenOf(server) });
  return (await ask(server, `/upload?${query}`, { method: "POST", body })).body;
}

/** Connects as the page does. Rejects with the status if the server refuses. */
export async function connect(server, { path = `/api?token=${tokenOf(server)}`, headers } = {}) {
  const socket = new WebSocket(`ws://${new URL(server.url).host}${path}`, { headers });
  const waiting = new Map();
  const states = [];
  socket.on("message", (data) => {
    const { i, m, a, r, e } = JSON.parse(data);
    if (m === "stateChanged") states.push(a[0]);
    else if (e === undefined) waiting.get(i).resolve(r);
    else waiting.get(i).reject(new Error(e));
  });
  await once(socket, "open");

  const call = (m, ...a) =>
    new Promise((resolve, reject) => {
      const i = String(waiting.size);
      waiting.set(i, { resolve, reject });
      socket.send(JSON.stringify({ t: "q", i, m, a }));
    });

  /** Resolves once the latest state passes the test. */
  async function until(passes) {
    await call("state");
    while (!passes(states.at(-1))) await once(socket, "message");
    return states.at(-1);
  }

  return { socket, states, call, until, reaches: (phase) => until((state) => state.phase === phase) };
}
