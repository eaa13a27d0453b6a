import { CaptureReader } from "./capture/reader";
import { FileReader } from "./file-reader";
import { HarReader } from "./har/reader";
import { Keyring } from "./keys/keyring";
import {
  millisOf,
  type CaptureFile,
  type Connection,
  type Notice,
  type Packet,
  type PacketSink,
  type Sink,
  type Totals,
} from "./model";
import { Dissector } from "./network/dissector";
import { PacketSieve } from "./network/sieve";
import { protocols } from "./protocols/registry";
import { Analysis } from "./session/analysis";
import { ConnectionTable } from "./tcp/table";

/** The next file of a rotation never starts this much before the last one ended. */
const ROTATION_SLACK_MS = 1000;

/** Bytes in, findings out. Give it each file in turn, and then call `finish`. */
export class Decoder implements PacketSink {
  readonly #analysis: Analysis;
  readonly #table: ConnectionTable;
  readonly #dissector: Dissector;
  readonly #packets: PacketSink;
  #files = 0;
  #current: { file: CaptureFile; firstMs: number } | null = null;
  #latestMs = 0;

  /** With `only`, a connection from an earlier reading of the same files, nothing else is decoded. */
  constructor(
    sink: Sink,
    keys = new Keyring(),
    private readonly only?: Connection,
  ) {
    this.#analysis = new Analysis(protocols, sink, keys);
    this.#table = new ConnectionTable(this.#analysis);
    this.#dissector = new Dissector(this.#table, this.#analysis.notices);
    this.#packets = only ? new PacketSieve([only], this) : this;
  }

  /** Updated in place. */
  get totals(): Readonly<Totals> {
    return this.#analysis.totals;
  }

  notices(): Notice[] {
    return this.#analysis.notices.list();
  }

  /** Begins the next file. Connections carry on into it if it starts where the last one ended. */
  file(name: string): FileReader {
    const file = { name, index: this.#files++ };
    const capture = new CaptureReader(this.#packets, file, this.#analysis.notices);
    return new FileReader(capture, () => new HarReader(this.#analysis, file, this.only?.first.packet));
  }

  packet(packet: Packet): void {
    const timeMs = millisOf(packet);
    if (packet.file !== this.#current?.file) this.#enter(packet.file, timeMs);
    this.#latestMs = timeMs;
    this.#analysis.totals.packets++;
    this.#analysis.cover(timeMs);
    this.#analysis.followUps.advanceTo(timeMs);
    this.#dissector.packet(packet);
  }

  secrets(keyLog: Buffer): void {
    this.#analysis.keys.tls.add(keyLog.toString("latin1"));
  }

  /** For a live source: call it every 50 ms or so, so that nothing waits long for bytes that will never come. */
  tick(): void {
    this.#table.wait(true);
    this.#analysis.followUps.tick();
  }

  finish(): void {
    this.#table.closeAll();
    this.#dissector.finish();
    this.#analysis.followUps.finish(this.totals.lastMs ?? 0);
  }

  #enter(file: CaptureFile, firstMs: number): void {
    const before = this.#current;
    if (before && (firstMs <= before.firstMs || firstMs < this.#latestMs - ROTATION_SLACK_MS)) this.finish();
    this.#current = { file, firstMs };
  }
}
