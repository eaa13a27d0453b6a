import type { NetworkInterface } from "../../../main/api/live";
import { visible } from "../../../main/export/visible";
import { captureSupport } from "../../../main/live";

function detailsOf({ addresses, description, loopback }: NetworkInterface): string {
  const note = description ?? (loopback ? "Loopback" : null);
  return [addresses.join(", "), note && `(${note})`].filter(Boolean).join(" ");
}

export async function run(): Promise<void> {
  const { interfaces, backend, problem } = await captureSupport();
  const width = Math.max(...interfaces.map(({ name }) => name.length));
  for (const each of interfaces) console.log(visible(`${each.name.padEnd(width)}  ${detailsOf(each)}`.trimEnd()));
  console.error(`\n${problem ?? `Capture with ${backend}: wirefault capture -i NAME -f "tcp port 8080"`}`);
}
