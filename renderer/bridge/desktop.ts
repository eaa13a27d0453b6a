import type { Bridge, DesktopPort } from "../../main/api/shell";
import { commands, connect, methodsOf, states } from "./remote";

export function desktopBridge(port: DesktopPort<File>): Bridge<File> {
  const { call } = connect(port);
  return {
    host: "desktop",
    inspector: methodsOf(call),
    shell: methodsOf(call),
    desktop: methodsOf(call),
    async openDropped(files) {
      const problem = await port.openDropped([...files]);
      if (problem !== null) throw new Error(problem);
    },
    onState: states.add,
    onCommand: commands.add,
  };
}
