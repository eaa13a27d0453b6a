import { ByteQueue } from "../../data/byte-queue";
import { u24be, u8 } from "../../data/bytes";
import { field } from "../../data/fields";
import { LIMITS } from "../../limits";
import { explainCode, perSide, type Call, type Field, type Side } from "../../model";
import { EventQueue } from "../../session/event-queue";
import { Reporter } from "../../session/reporter";
import type { Session } from "../../session/session";
import { recognise } from "../../stream/recogniser";
import type { Relay } from "../../stream/relay";
import { catalogue } from "./catalogue";
import {
  HANDSHAKE,
  HANDSHAKE_HEADER,
  acceptsEarlyData,
  dissectHello,
  parseClientHello,
  parseServerHello,
} from "./handshake";
import { Negotiation } from "./negotiation";
import { Tls13Protection, type Protection } from "./protection";
import { RECORD, RECORD_HEADER } from "./records";

const CLOSE_NOTIFY = 0;
const USER_CANCELED = 90;
const WARNING = 1;

interface Direction {
  /** Whether its records are encrypted by now, with keys that we may or may not have. */
  encrypted: boolean;
  protection: Protection | null;
  readonly handshake: ByteQueue;
}

/** Reads whole TLS records in order, and passes what they carry on to be recognised. */
export class TlsReader {
  readonly #report: Reporter;
  readonly #negotiation: Negotiation;
  readonly #directions: Record<Side, Direction>;
  /** Sent before the server had answered. It counts only if accepted, or else the client sends it again. */
  readonly #earlyData: EventQueue<Buffer>;
  #inner: Relay | null = null;
  #noticed = false;

  constructor(
    private readonly session: Session,
    private readonly initiator: Side,
  ) {
    this.#report = new Reporter(session, catalogue);
    this.#negotiation = new Negotiation(session.analysis.keys.tls);
    this.#directions = perSide(() => ({ encrypted: false, protection: null, handshake: new ByteQueue(session) }));
    this.#earlyData = new EventQueue(session);
  }

  /** Whether a record from this side could be read if only the key log had its key. */
  lacksKeys(from: Side): boolean {
    return this.#directions[from].protection?.hasKeys === false;
  }

  record(from: Side, record: Buffer): void {
    const direction = this.#directions[from];
    const type = u8(record, 0);
    const body = record.subarray(RECORD_HEADER);
    const isSealed = type === RECORD.applicationData || (direction.encrypted && !this.#negotiation.isTls13);
    if (!isSealed || (type === RECORD.alert && body.length === 2)) {
      // With no hello seen, a longer alert or a handshake record is most likely encrypted already.
      if (type !== RECORD.alert || body.length === 2) this.#content(from, type, body);
    } else if (!direction.encrypted && this.#negotiation.client?.offersEarlyData) {
      this.#earlyData.push(Buffer.from(record), record.length);
    } else {
      this.#decrypt(from, direction.protection, record);
    }
  }

  lost(from: Side): void {
    const direction = this.#directions[from];
    direction.handshake.clear();
    direction.protection?.lost();
    if (direction.protection) this.#open().gap(from, null);
  }

  end(from: Side): void {
    this.#inner?.end(from);
  }

  idle(): void {
    this.#inner?.idle();
  }

  outstanding(): Call | null {
    return this.#inner?.outstanding() ?? null;
  }

  close(): void {
    if (this.#earlyData.length > 0) this.#noticeUnread(null);
    this.#inner?.close();
  }

  #decrypt(from: Side, protection: Protection | null, record: Buffer): void {
    const plaintext = protection?.open(record);
    if (plaintext) return this.#content(from, plaintext.type, plaintext.bytes);
    this.session.hasGaps = true;
    this.#inner?.gap(from, null);
    if (record[0] !== RECORD.applicationData) return;
    this.#noticeUnread(protection);
    if (!this.#negotiation.isTls13) this.session.continued(from);
  }

  #noticeUnread(protection: Protection | null): void {
    if (!this.#noticed) this.session.notice(this.#negotiation.whyUnread(protection));
    this.#noticed = true;
  }

  #content(from: Side, type: number, bytes: Buffer): void {
    if (type === RECORD.applicationData && bytes.length > 0) this.#open().data(from, bytes);
    else if (type === RECORD.alert && bytes.length === 2) this.#alert(from, bytes);
    else if (type === RECORD.handshake)
      this.#directions[from].handshake.feed(bytes, { parse: (all) => this.#handshakes(from, all) });
    else if (type === RECORD.changeCipherSpec && this.#changesCipher()) this.#protect(from);
  }

  /** TLS 1.3 sends this record only to please middleboxes, sometimes before the version is settled. */
  #changesCipher(): boolean {
    const { client, server, isTls13 } = this.#negotiation;
    return server ? !isTls13 : !client?.offersEarlyData;
  }

  #protect(side: Side): void {
    const direction = this.#directions[side];
    direction.encrypted = true;
    direction.protection = this.#negotiation.protectionFor(side === this.initiator ? "client" : "server");
  }

  #handshakes(from: Side, bytes: Buffer): number {
    let at = 0;
    while (at + HANDSHAKE_HEADER <= bytes.length) {
      const end = at + HANDSHAKE_HEADER + u24be(bytes, at + 1);
      if (end - at > LIMITS.headerBytes) return bytes.length;
      if (end > bytes.length) break;
      this.#handshake(from, bytes.subarray(at, end));
      at = end;
    }
    return at;
  }

  #handshake(from: Side, message: Buffer): void {
    const type = message[0];
    const { protection } = this.#directions[from];
    if (type === HANDSHAKE.clientHello) this.#clientHello(from, message);
    else if (type === HANDSHAKE.serverHello) this.#serverHello(from, message);
    else if (type === HANDSHAKE.keyUpdate && protection instanceof Tls13Protection) protection.update();
    else if (type === HANDSHAKE.encryptedExtensions) this.#settleEarlyData(acceptsEarlyData(message));
  }

  #clientHello(from: Side, message: Buffer): void {
    const hello = (this.#negotiation.client = parseClientHello(message));
    this.session.connection.serverName = hello.serverName ?? this.session.connection.serverName;
    this.#report.message(from, "control")?.(`ClientHello ${hello.serverName ?? ""}`.trim(), message, dissectHello);
  }

  #serverHello(from: Side, message: Buffer): void {
    const hello = (this.#negotiation.server = parseServerHello(message));
    this.#report.message(from, "control")?.(
      hello.asksForRetry ? "HelloRetryRequest" : "ServerHello",
      message,
      dissectHello,
    );
    if (hello.asksForRetry) return this.#settleEarlyData(false);
    if (!this.#negotiation.isTls13) return;
    this.#protect("client");
    this.#protect("server");
  }

  #settleEarlyData(accepted: boolean): void {
    const protection = this.#negotiation.protectionFor("client", true);
    this.#earlyData.drain((record) => accepted && this.#decrypt(this.initiator, protection, record));
  }

  #alert(from: Side, bytes: Buffer): void {
    const description = u8(bytes, 1);
    const code = String(description);
    const name = description === CLOSE_NOTIFY ? "close_notify" : (explainCode(catalogue, code).name ?? code);
    if (description === CLOSE_NOTIFY) this.end(from);
    this.#report.message(from, "control")?.(`Alert ${name}`, bytes, dissectAlert);
    if (description === CLOSE_NOTIFY || description === USER_CANCELED) return this.session.ending();
    const isWarning = bytes[0] === WARNING && !this.#negotiation.isTls13;
    this.#report.fault(from, { code, fatality: isWarning ? "non-fatal" : "fatal" });
  }

  #open(): Relay {
    return (this.#inner ??= recognise(this.session, !this.#noticed));
  }
}

function dissectAlert(bytes: Buffer): Field[] {
  return [field("level", 0, 1, bytes[0] === WARNING ? "warning" : "fatal"), field("description", 1, 1, u8(bytes, 1))];
}
