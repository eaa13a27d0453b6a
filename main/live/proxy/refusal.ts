import type { Socket } from "node:net";

const PATIENCE_MS = 5000;

/**
 * Tells a client that its target cannot be reached. This never goes into the recording, where it would pass for the
 * target's own answer.
 */
export function refuse(client: Socket, reason: string, speaksHttp: boolean): void {
  setTimeout(() => client.destroy(), PATIENCE_MS).unref();
  // Closing with unread bytes would send a reset, which can overtake the answer.
  client.resume();
  if (speaksHttp && client.bytesRead > 0) client.end(badGateway(reason));
  else if (!speaksHttp || client.readableEnded) client.end();
  else client.once("data", () => client.end(badGateway(reason))).once("end", () => client.end());
}

/** Sends a last word, without the reset that closing on unread bytes would bring. */
export function closeWith(client: Socket, answer: string | Buffer): void {
  setTimeout(() => client.destroy(), PATIENCE_MS).unref();
  client.resume().end(answer);
}

export function badGateway(reason: string): string {
  return ownAnswer("502 Bad Gateway", "Proxy-Status: wirefault; error=destination_unavailable", reason);
}

/** An answer of the proxy's own, after which it closes the connection. */
export function ownAnswer(status: string, header: string, reason: string): string {
  const body = `Wirefault proxy: ${reason}\nThis answer comes from the proxy, not from the target.\n`;
  return [
    `HTTP/1.1 ${status}`,
    header,
    "Content-Type: text/plain; charset=utf-8",
    `Content-Length: ${Buffer.byteLength(body)}`,
    "Connection: close",
    "",
    body,
  ].join("\r\n");
}
