import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { start, startPeer } from "./harness.mjs";

/** `mode` is mitmdump's, such as "regular". */
export async function startMitmproxy(mode) {
  const spare = await startPeer("server");
  await spare.stop();
  const folder = mkdtempSync(join(tmpdir(), "wirefault-bench-"));
  process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
  const listen = ["--listen-host", "127.0.0.1", "--listen-port", String(spare.port)];
  const settings = ["--set", `confdir=${folder}`, "--set", "flow_detail=0"];
  return start("mitmdump", ["--mode", mode, ...listen, ...settings], { PYTHONUNBUFFERED: "1" });
}
