import type { NetworkInterface } from "../../../main/api/live";
import { visible } from "../../../main/export/visible";
import { captureSupport } from "../../../main/live";
import { labelOf } from "../../../main/live/capture/interfaces";

function detailsOf(each: NetworkInterface): string {
  const { name, addresses, description, loopback } = each;
  const note = labelOf(each) === name ? (description ?? (loopback ? "Loopback" : null)) : name;
  return [addresses.join(", "), note && `(${note})`].filter(Boolean).join(" ");
}

export async function run(): Promise<void> {
  const { interfaces, backend, problem } = await captureSupport();
  const width = Math.max(...interfaces.map((each) => labelOf(each).length));
  for (const each of interfaces) console.log(visible(`${labelOf(each).padEnd(width)}  ${detailsOf(each)}`.trimEnd()));
  console.error(`\n${problem ?? `Capture with ${backend}: wirefault capture -i NAME -f "tcp port 8080"`}`);
}
