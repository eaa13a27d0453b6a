// Prints what Node can tell of its sockets, which must not depend on whether it is watched.
import { AsyncLocalStorage } from "node:async_hooks";
import { once } from "node:events";
import * as net from "node:net";
import * as tls from "node:tls";

const storage = new AsyncLocalStorage();
const socket = storage.run("context", () => net.connect(7000, "api.test", () => console.log(storage.getStore())));
const [seenPort] = await once(socket, "data");
console.log(socket.remoteAddress, socket.remotePort, socket.remoteFamily, socket.localPort === Number(seenPort));
socket.write("?");

const failures = [
  () => socket,
  () => net.connect(1, "localhost"),
  () => net.connect(80, "missing.test"),
  () => net.connect(80, "198.51.100.1"),
  () => tls.connect(8443, "api.test"),
];
for (const fail of failures) {
  const [{ code, syscall, address, port, hostname }] = await once(fail(), "error");
  console.log(code, syscall, address, port, hostname);
}
console.log(process.env.HTTPS_PROXY);
