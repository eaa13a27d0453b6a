import net from "node:net";
import { conversation } from "./conversation.js";
import { serveTcp } from "./peers.js";

/** A relay to a real server that writes down what passes. Connect to `port`; `talk` then holds the capture. */
export async function tap(serverPort) {
  const talk = conversation({ handshake: false });
  const port = await serveTcp((client) => {
    const script = talk.beside();
    const server = net.connect({ port: serverPort, host: "127.0.0.1", allowHalfOpen: true });
    for (const [side, from, to] of [
      ["client", client, server],
      ["server", server, client],
    ]) {
      from.on("data", (bytes) => script.send(side, bytes));
      from.on("end", () => script.finish(side));
      from.on("error", () => to.destroy());
      from.pipe(to);
    }
  });
  return { port, talk };
}
