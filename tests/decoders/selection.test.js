import { expect, test } from "vitest";
import { CaptureReader, Decoder, Keyring, PacketSieve } from "../../decoders";
import { conversation, decode } from "../support/conversation.js";
import { tunnel, udp } from "../support/datagrams.js";
import { recording } from "../support/recordings.js";
import { frameOf, ipBytes, pcapOfFrames } from "../support/segments.js";
import { http } from "../support/wire.js";

/** Two connections in GTP-U, whose outer datagrams are each in two fragments. */
function fragmentedTunnel() {
  const first = conversation().client(http.request("GET /a")).server(http.response(503));
  const { segments } = first.beside().client(http.request("GET /b")).server(http.response(404));
  const frames = segments.map(frameOf).flatMap(({ micros, bytes }, id) => {
    const whole = udp(2152, [0x30, 0xff], Buffer.alloc(6), bytes).subarray(20);
    return [whole.subarray(0, 24), whole.subarray(24)].map((piece, index) => {
      const packet = ipBytes(tunnel, piece, 17);
      packet.writeUInt32BE((id << 16) | (index === 0 ? 0x2000 : 3), 4);
      return { micros, bytes: packet };
    });
  });
  return pcapOfFrames(frames);
}

const CAPTURES = [
  ["NAT, DNS, ICMP and unanswered SYNs", recording("network/container-host").bytes, 12],
  ["a fragmented tunnel", fragmentedTunnel(), 2],
];

test.each(CAPTURES)("reading one connection again finds each error's message and request: %s", (_, file, count) => {
  const { faults } = decode(file);
  expect(faults).toHaveLength(count);
  for (const { connection, at, messageIndex, call } of faults) {
    const messages = [];
    const decoder = new Decoder({ message: (message) => messages.push(message) }, new Keyring(), connection);
    decoder.file("again").push(file);
    decoder.finish();
    expect(messages).toHaveLength(connection.messages);
    expect(messages[messageIndex].at.packet).toBe(at.packet);
    if (call) expect(messages[call.messageIndex].at.packet).toBe(call.at.packet);
  }
});

test.each(CAPTURES)("a connection's packets alone give its errors and no other: %s", (_, file) => {
  const { faults } = decode(file);
  const codesOf = (rows) => rows.map(({ code }) => code);
  // Only the rest of a capture can prove a SYN unanswered.
  for (const { connection } of faults.filter(({ code }) => code !== "unanswered")) {
    const frames = [];
    const packet = ({ seconds, nanos, bytes, start, end }) =>
      frames.push({ micros: seconds * 1e6 + nanos / 1000, bytes: bytes.subarray(start, end) });
    new CaptureReader(new PacketSieve([connection], { packet }), { name: "again", index: 0 }).push(file);
    const again = decode(pcapOfFrames(frames, file.readUInt32LE(20)));
    expect([codesOf(again.faults), again.notices]).toEqual([
      codesOf(faults.filter((one) => one.connection === connection)),
      [],
    ]);
  }
});
