import { CaptureReader } from "./capture/reader";
import { Analysis } from "./core/analysis";
import { Keyring } from "./keys/keyring";
import { millisOf } from "./model";
import type { CaptureFile, Notice, Packet, PacketSink, Sink, Totals } from "./model";
import { Dissector } from "./network/dissector";
import { protocols } from "./protocols/registry";
import { ConnectionTable } from "./tcp/table";

/** The next file of a rotation never starts this much before the last one ended. */
const ROTATION_SLACK_MS = 1000;

/** Takes the bytes of one file, cut anywhere. Both methods throw `InputError` if it is no capture. */
export interface FileReader {
  push(bytes: Buffer): void;
  end(): void;
}

/** Bytes in, findings out. Give it each file in turn, and then call `finish`. */
export class Decoder implements PacketSink {
  readonly #analysis: Analysis;
  readonly #table: ConnectionTable;
  readonly #dissector: Dissector;
  #files = 0;
  #current: { file: CaptureFile; firstMs: number } | null = null;
  #latestMs = 0;

  constructor(sink: Sink, keys = new Keyring()) {
    this.#analysis = new Analysis(protocols, sink, keys);
    this.#table = new ConnectionTable(this.#analysis);
    this.#dissector = new Dissector(this.#table, this.#analysis.notices);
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
    return new CaptureReader(this, { name, index: this.#files++ }, this.#analysis.notices);
  }

  packet(packet: Packet): void {
    const timeMs = millisOf(packet);
    if (packet.file !== this.#current?.file) this.#enter(packet.file, timeMs);
    this.#latestMs = timeMs;
    this.#analysis.totals.packets++;
    this.#analysis.cover(timeMs);
    this.#dissector.packet(packet);
  }

  secrets(keyLog: Buffer): void {
    this.#analysis.keys.tls.add(keyLog.toString("latin1"));
  }

  /** For a live source: call it every 50 ms or so, so that nothing waits long for bytes that will never come. */
  tick(): void {
    this.#table.wait(true);
  }

  finish(): void {
    this.#table.closeAll();
    this.#dissector.finish();
  }

  #enter(file: CaptureFile, firstMs: number): void {
    const before = this.#current;
    if (before && (firstMs <= before.firstMs || firstMs < this.#latestMs - ROTATION_SLACK_MS)) this.finish();
    this.#current = { file, firstMs };
  }
}
