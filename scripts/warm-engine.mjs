import { fork } from "node:child_process";
import { once } from "node:events";
import { createBirpc } from "birpc";

/** Has the built engine do what a window first asks of it, and write its code cache as it ends. */
export async function warmEngine() {
  const env = { ...process.env, WIREFAULT_WRITE_CODE_CACHE: "1" };
  const child = fork("dist/engine.cjs", { env, serialization: "advanced" });
  let stateChanged;
  const read = new Promise((resolve) => (stateChanged = ({ phase }) => phase === "reading" || resolve()));
  const channel = { post: (message) => child.send(message), on: (listener) => child.on("message", listener) };
  const engine = createBirpc({ stateChanged }, channel);
  const everything = { filter: "", range: null };

  await engine.start([]);
  await Promise.all([engine.call("openSample", []), read]);
  await engine.call("checkFilter", [""]);
  await engine.call("errors", [everything, { by: "time", descending: false }, { offset: 0, limit: 80 }]);
  await engine.call("overview", [everything]);
  await engine.call("exchange", [0]);
  child.disconnect();
  await once(child, "exit");
}
