import type { Socket } from "node:net";

/** The sockets of a proxy that are still open. */
export class OpenSockets {
  readonly #sockets = new Set<Socket>();

  get size(): number {
    return this.#sockets.size;
  }

  add(socket: Socket): void {
    this.#sockets.add(socket);
    // An error destroys the socket, which is all that matters until it is relayed.
    socket.on("error", () => {}).once("close", () => this.#sockets.delete(socket));
  }

  destroy(): void {
    for (const socket of this.#sockets) socket.destroy();
  }
}
