import { once } from "node:events";
import { createServer, request, type IncomingMessage, type RequestOptions, type Server } from "node:http";
import { text } from "node:stream/consumers";

export interface Answer {
  readonly status: number;
  readonly headers?: Record<string, string | number>;
  /** An object is sent as JSON. */
  readonly body: object | string;
}

/** Where `answer` rejects, the server hangs up. */
export function apiServer(answer: (incoming: IncomingMessage) => Promise<Answer>): Server {
  return createServer({ keepAliveTimeout: 60_000 }, (incoming, outgoing) => {
    answer(incoming).then(
      ({ status, headers, body }) => {
        outgoing.writeHead(status, { "Content-Type": "application/json", ...headers });
        outgoing.end(typeof body === "string" ? body : JSON.stringify(body));
      },
      () => outgoing.destroy(),
    );
  });
}

/** A POST if there is a body. Gives the wait that the server asked for, or 0. */
export async function callApi(url: string, options: RequestOptions, body?: object): Promise<number> {
  const outgoing = request(url, { ...options, method: body ? "POST" : "GET" });
  if (body) outgoing.setHeader("Content-Type", "application/json");
  const [response] = (await once(outgoing.end(body && JSON.stringify(body)), "response")) as [IncomingMessage];
  await text(response);
  return Number(response.headers["retry-after"] ?? 0) * 1000;
}

/** Counts a request against a window that opens with its first one. */
export function fixedWindow(limit: number, seconds: number) {
  let resetMs = 0;
  let remaining = 0;
  return (): { isAllowed: boolean; remaining: number; wait: number } => {
    if (Date.now() >= resetMs) [resetMs, remaining] = [Date.now() + seconds * 1000, limit];
    const isAllowed = remaining > 0;
    if (isAllowed) remaining--;
    return { isAllowed, remaining, wait: Math.ceil((resetMs - Date.now()) / 1000) };
  };
}
