import { readFileSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { CaptureReader } from "../../decoders";
import { Notices } from "../../decoders/session/notices";
import { Dissector } from "../../decoders/network/dissector";
import { capture, expected as expectedOf } from "./known-captures.js";

/** Our recordings, each with its expected rows and the keys that its `args` name. */
export const recordings = readdirSync(capture(""), { recursive: true })
  .filter((name) => /\.pcap(ng)?$/.test(name))
  .sort()
  .map((name) => {
    const path = capture(name);
    const expected = expectedOf(name);
    const values = (flag) => expected.args.filter((_, index) => expected.args[index - 1] === flag);
    const keyLog = values("--keylog").map((file) => readFileSync(join(dirname(path), file), "utf8"));
    return {
      name,
      path,
      bytes: readFileSync(path),
      expected,
      keys: { dtpKeys: values("--dtp-key"), keyLog: keyLog.join("") },
    };
  });

export function recording(name) {
  return recordings.find((one) => one.name.replaceAll("\\", "/").startsWith(`${name}.`));
}

export function segmentsOf(file) {
  const segments = [];
  const segment = ({ source, destination, sourcePort, destinationPort, seq, ack, flags, bytes, start, end }, packet) =>
    segments.push({
      source: { address: source.toString(), port: sourcePort },
      destination: { address: destination.toString(), port: destinationPort },
      seq,
      ack,
      flags,
      payload: Buffer.from(bytes.subarray(start, end)),
      micros: packet.seconds * 1e6 + Math.floor(packet.nanos / 1000),
    });
  const reader = new CaptureReader(new Dissector({ segment }, new Notices()), { name: "recording", index: 0 });
  reader.push(file);
  reader.end();
  return segments;
}
