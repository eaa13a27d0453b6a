import { once } from "node:events";
import { Agent, createServer, get } from "node:http";
import { button, expect, test as base } from "./window.js";

/** Answers as the request's `x-answer` header says to: JSON with a status, and perhaps headers and a message. */
function answerAsTold(request, response) {
  const { status, headers, message } = JSON.parse(decodeURIComponent(request.headers["x-answer"]));
  response.writeHead(status, { "content-type": "application/json", ...headers }).end(JSON.stringify({ message }));
}

export async function startTarget() {
  const server = createServer(answerAsTold).listen(0, "127.0.0.1");
  await once(server, "listening");
  return { url: `http://127.0.0.1:${server.address().port}`, stop: () => server.close().closeAllConnections() };
}

export async function submitProxyDialog(page, target, listen = "") {
  await button(page, "Start a proxy").click();
  await page.getByLabel("Target", { exact: true }).fill(target);
  await page.getByLabel("Listen on").fill(listen);
  await button(page, "Start the proxy").click();
}

export const liveBar = (page) => page.getByRole("region", { name: "Recording" });

/** Gives the address that the window shows for the client. */
export async function startProxy(page, target) {
  await submitProxyDialog(page, target);
  await expect(liveBar(page).getByRole("status")).toHaveText("Live");
  return liveBar(page).locator("code").textContent();
}

/** A client on one connection. `call(path, answer, headers)` resolves with the status once the answer is read. */
export function clientOf(address) {
  const agent = new Agent({ keepAlive: true, maxSockets: 1 });
  return async function call(path, answer, headers) {
    const told = { "x-answer": encodeURIComponent(JSON.stringify(answer)), ...headers };
    const [response] = await once(get(new URL(path, address), { agent, headers: told }), "response");
    await once(response.resume(), "end");
    return response.statusCode;
  };
}

export const test = base.extend({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
  target: async ({}, use) => {
    const target = await startTarget();
    await use(target.url);
    target.stop();
  },
  /** Calls the target through a proxy that was started in the window. */
  call: async ({ page, serve, target }, use) => {
    await serve();
    await use(clientOf(await startProxy(page, target)));
  },
});
