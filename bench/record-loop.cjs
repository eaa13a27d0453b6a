// The least that any reader of a pcap file must do: step from record to record.
const { openSync, readSync } = require("node:fs");

const file = openSync(process.argv[2], "r");
const chunk = Buffer.allocUnsafe(1 << 20);
let packets = 0;
for (let position = 24, size; (size = readSync(file, chunk, 0, chunk.length, position)) >= 16;) {
  let at = 0;
  for (; at + 16 <= size; packets++) at += 16 + chunk.readUInt32LE(at + 8);
  position += at;
}
console.log(packets);
