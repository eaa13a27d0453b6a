import { spawnSync } from "node:child_process";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { gzipSync } from "node:zlib";
import { zipSync } from "fflate";
import { describe, expect, test } from "vitest";
import { Reading, fileInput, loadKeys } from "../../main/sources";
import { Unpacker } from "../../main/sources/unpacker";
import { conversation, kinds } from "../support/conversation.js";
import { harEntry, harFile } from "../support/har.js";
import { seeded } from "../support/random.js";
import { runs } from "../support/packing.js";
import { scratchFolder } from "../support/scratch.js";
import { needs } from "../support/system.js";
import { bytesOf, http } from "../support/wire.js";

const NOISE = seeded(3).bytes(40_000);
const TEXT = Buffer.from(Array.from({ length: 20_000 }, (_, i) => `line ${(i * 7919) % 1013}\n`).join(""));
const CONTENT = bytesOf(TEXT, NOISE, Buffer.alloc(300_000), NOISE, TEXT, "odd end");
const SKIPPABLE = Buffer.from("502a4d1803000000010203", "hex");

function packed(command, bytes = CONTENT) {
  const [program, ...options] = command.split(" ");
  return spawnSync(program, ["-c", ...options], { input: bytes }).stdout;
}

function pieces(bytes, size) {
  const count = Math.ceil(bytes.length / size);
  return Readable.from(Array.from({ length: count }, (_, i) => bytes.subarray(i * size, (i + 1) * size)));
}

async function unpacked(bytes, size = 9973) {
  const unpacker = new Unpacker("capture", null);
  const content = Buffer.concat(await Readable.from(unpacker.unpack(pieces(bytes, size))).toArray());
  return { content, damage: unpacker.damage?.kind };
}

describe.runIf(needs("zstd") && needs("lz4"))("with the real commands", () => {
  const COMMANDS = ["zstd", "zstd -15 --no-check", `zstd --stream-size=${CONTENT.length}`, "lz4", "lz4 -9 -B4 -BD -BX"];

  test.each(COMMANDS)("%s is undone, in several frames and among skippable ones", async (command) => {
    const frame = packed(command);
    const { content, damage } = await unpacked(bytesOf(SKIPPABLE, frame, SKIPPABLE, frame));
    expect([content.equals(bytesOf(CONTENT, CONTENT)), damage]).toEqual([true, undefined]);
  });

  test.each(["zstd", "lz4"])("short %s frames are undone a byte at a time", async (command) => {
    const texts = [0, 1, 5, 15, 16, 31, 32, 45].map((length) => TEXT.subarray(0, length));
    const frames = bytesOf(...texts.map((text) => packed(command, text)));
    expect(await unpacked(frames, 1)).toEqual({ content: bytesOf(...texts), damage: undefined });
  });

  test.each(COMMANDS)("%s, cut short, gives its beginning", async (command) => {
    const { content, damage } = await unpacked(packed(command).subarray(0, -30));
    expect([content.length > TEXT.length, CONTENT.indexOf(content), damage]).toEqual([true, 0, "truncated-file"]);
  });

  test.each(["zstd", "lz4"])("one wrong bit in %s is noticed", async (command) => {
    const frame = packed(command, NOISE);
    frame[20_000] ^= 1;
    expect((await unpacked(frame)).damage).toBe("truncated-file");
  });

  test("a zstd body is read", () => {
    const body = packed("zstd", '{"message":"No stock"}');
    const talk = conversation()
      .client(http.request("GET /a"))
      .server(http.response(409, { "Content-Encoding": "zstd" }, body));
    expect(talk.report()).toMatchObject({ errors: [{ message: "No stock" }], notices: [] });
  });
});

test("a zstd bomb in a body gives a notice", () => {
  const response = http.response(500, { "Content-Encoding": "zstd" }, runs(10_000, 131_072));
  expect(kinds(conversation().client(http.request("GET /a")).server(response).report())).toEqual(["limit"]);
});

test("a zstd bomb in a file comes a block at a time", async () => {
  const chunks = new Unpacker("bomb", null).unpack(pieces(runs(1_000_000, 131_072), 1 << 22));
  expect((await chunks.next()).value).toHaveLength(131_072);
});

test("a file that gives nothing says why", async () => {
  await expect(unpacked(runs(1, 10, 31))).rejects.toThrow(/window is larger than 128 MiB/);
  await expect(unpacked(runs(1, 10).subarray(0, 8))).rejects.toThrow(/zstd file that is cut short/);
});

describe("Playwright's files", () => {
  const BODY = Buffer.from('{"message":"From the side"}');
  const har = (_file) => bytesOf(harFile(harEntry({ response: { status: 500, content: { size: 9, _file } } })));
  const ARCHIVE = Buffer.from(zipSync({ "har.har": har("a1.json"), "a1.json": BODY }));

  async function read(input) {
    const faults = [];
    const reading = new Reading([input], { fault: (fault) => faults.push(fault) }, await loadKeys({}));
    await reading.run();
    return { reading, faults, outcome: [faults.map(({ message }) => message), kinds({ notices: reading.notices() })] };
  }

  function saved(bytes, folder = scratchFolder()) {
    writeFileSync(join(folder, "capture"), bytes);
    return fileInput(join(folder, "capture"));
  }

  test("a zip archive gives its bodies, and gives them again for a conversation", async () => {
    const { reading, faults, outcome } = await read(await saved(ARCHIVE));
    expect(outcome).toEqual([["From the side"], []]);
    const messages = [];
    await reading.replay(faults[0].connection, { message: (message) => messages.push(message) });
    expect(messages[faults[0].messageIndex].bytes.includes(BODY)).toBe(true);
  });

  test.each([
    ["plain", ARCHIVE],
    ["gzipped", gzipSync(ARCHIVE)],
    ["stored, in a folder", Buffer.from(zipSync({ "x/har.har": har("a1.json"), "x/a1.json": BODY }, { level: 0 }))],
  ])("it may come through a pipe, %s", async (_, bytes) => {
    const input = { name: "stdin", path: null, size: null, live: true, chunks: () => pieces(bytes, 3) };
    expect((await read(input)).outcome).toEqual([["From the side"], []]);
  });

  test("a cut archive gives its rows", async () => {
    expect((await read(await saved(ARCHIVE.subarray(0, -40)))).outcome).toEqual([
      [null],
      ["truncated-file", "undecodable"],
    ]);
  });

  test("a member that is larger than it says is not inflated", async () => {
    const archive = Buffer.from(zipSync({ "har.har": har("a1.json"), "a1.json": Buffer.alloc(1 << 20) }));
    archive.writeUInt32LE(100, archive.lastIndexOf("PK\x01\x02") + 24);
    expect((await read(await saved(archive))).outcome).toEqual([[null], ["undecodable"]]);
  });

  test.each([
    [{ "a.txt": BODY, "b.txt": BODY }, /no HAR, pcap or pcapng file/],
    [{ "a.har": BODY, "b.pcap": BODY }, /2 captures/],
  ])("an archive without just one capture is refused (%#)", async (members, reason) => {
    await expect(read(await saved(zipSync(members)))).rejects.toThrow(reason);
  });

  test("side files are read from the HAR file's folder, and from nowhere else", async () => {
    const outer = scratchFolder();
    const folder = join(outer, "har");
    mkdirSync(folder);
    for (const path of ["outside.json", "har/a1.json", "har/.env"]) writeFileSync(join(outer, path), BODY);
    symlinkSync(outer, join(folder, "link"), "junction");
    const outcomeOf = async (name) => (await read(await saved(har(name), folder))).outcome;
    expect(await outcomeOf("a1.json")).toEqual([["From the side"], []]);
    for (const name of ["../outside.json", join(outer, "outside.json"), "link/outside.json", ".env", "absent.json"])
      expect(await outcomeOf(name)).toEqual([[null], ["undecodable"]]);
  });
});
