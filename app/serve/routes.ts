import type { IncomingMessage, ServerResponse } from "node:http";
import { readAsset, readPage, SAFE_HEADERS, type Resource } from "../shell/page";
import { Refusal, type Gate } from "./gate";
import type { FileTransfers } from "./transfers";

function send(response: ServerResponse, { headers, body }: Resource): void {
  response.writeHead(200, headers).end(body);
}

function sendText(response: ServerResponse, status: number, text: string): void {
  response.writeHead(status, { ...SAFE_HEADERS, "Content-Type": "text/plain; charset=utf-8" }).end(text);
}

/** Answers HTTP requests. Only the page's own scripts and styles, which are the same for everyone, need no token. */
export function routes(gate: Gate, transfers: FileTransfers) {
  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const url = gate.admit(request);
    const method = request.method === "HEAD" && url.pathname !== "/download" ? "GET" : request.method;
    const asset = method === "GET" ? await readAsset(url.pathname) : null;
    if (asset) return send(response, asset);

    gate.requireToken(url);
    switch (`${method} ${url.pathname}`) {
      case "GET /":
        return send(response, await readPage(`'self' ws://${url.host}`));
      case "POST /upload":
        return sendText(response, 201, await transfers.receive(url.searchParams.get("name") ?? "", request));
      case "GET /download":
        return transfers.send(url.searchParams.get("id") ?? "", response);
      default:
        throw new Refusal(404, "There is nothing at this address.");
    }
  }

  return (request: IncomingMessage, response: ServerResponse): void => {
    answer(request, response).catch((error: Error) => {
      request.resume();
      if (response.headersSent) response.destroy();
      else sendText(response, error instanceof Refusal ? error.status : 500, error.message);
    });
  };
}
