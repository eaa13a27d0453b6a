import type { Reporter, Socket } from "../../api";
import { quote } from "../../data/json";
import { explainCode, millisBetween, otherSide, perSide, type Moment, type Side } from "../../model";
import { catalogue } from "./catalogue";
import type { Frame } from "./frame";

/** How long after an error the other peer's frames may still have been in flight. */
const IN_FLIGHT_MS = 2000;
const CLOSE = { goingAway: 1001, protocolError: 1002, unsupportedData: 1003, dropped: 1006 } as const;
const UNSUPPORTED_VERSION = 1001;
/** The WebSocket close code that goes with each Error frame's. */
const CLOSE_CODES = new Map<number, number>([
  [1000, CLOSE.protocolError],
  [UNSUPPORTED_VERSION, CLOSE.unsupportedData],
  [1002, CLOSE.protocolError],
]);

class Peer {
  spoke = false;
  version: unknown = null;
  /** Whether it went on talking once it had the other's Handshake. */
  acceptedVersion = false;
  continuedAfterFatal = false;
  /** A malformed frame of the other's, since which it has sent no Error frame. */
  unreported: Moment | null = null;
  /** The close codes that it has had cause to send. */
  readonly closeCodes = new Set<number>();
}

/** Checks how a connection opens, and how it ends. */
export class Lifecycle {
  /** Whether either peer has sent a Close frame of SBP's own. */
  saidGoodbye = false;
  readonly #peers = perSide(() => new Peer());
  #fatal: { readonly from: Side; readonly at: Moment; readonly code: number } | null = null;
  /** The latest error that may end the connection, while nothing shows that it did not. */
  #closeCause: Moment | null = null;
  #versionRefused = false;
  #transportClosing = false;
  #keptAlive = false;
  /** A gap may hide an Error frame or a Close. */
  #gapSinceFatal = false;

  constructor(
    private readonly socket: Socket,
    private readonly report: Reporter,
  ) {}

  /** Call it once the frame has been reported. */
  frame(from: Side, frame: Frame): void {
    const peer = this.#peers[from];
    if (!peer.spoke) this.#checkFirst(from, frame);
    peer.spoke = true;
    switch (frame.kind) {
      case "handshake":
        peer.version = frame.hello.version;
        return;
      case "error":
        return this.#error(from, frame.code);
      case "malformed":
        this.#peers[otherSide(from)].unreported = this.socket.session.now;
        return this.#offence(from, CLOSE.protocolError);
      case "close":
        this.#checkVersions(from);
        this.saidGoodbye = true;
        return;
      case "message":
        this.#closeCause = null;
        this.#checkContinued(from);
        break;
      case "ping":
      case "pong":
        this.#checkKeptAlive(from);
    }
    peer.acceptedVersion ||= this.#peers[otherSide(from)].version !== null;
  }

  text(from: Side): void {
    this.#offence(from, CLOSE.unsupportedData);
  }

  gap(from: Side): void {
    this.#peers[from].unreported = null;
    this.#gapSinceFatal = this.#fatal !== null;
  }

  closing(from: Side, code: number): void {
    if (!this.#isClosing && code !== CLOSE.goingAway && code !== CLOSE.dropped) this.#checkVersions(from);
    if (!this.#transportClosing) this.#checkCloseCode(from, code);
    this.#transportClosing = true;
  }

  explainsClose(code: number): boolean {
    return this.#closeCause !== null && isErrorClose(code);
  }

  get #isClosing(): boolean {
    return this.saidGoodbye || this.#transportClosing;
  }

  #isLongAfter(at: Moment): boolean {
    return millisBetween(at, this.socket.session.now) > IN_FLIGHT_MS;
  }

  #error(from: Side, code: number): void {
    const peer = this.#peers[from];
    const at = this.socket.session.now;
    const { fatality } = explainCode(catalogue, String(code));
    const closeCode = CLOSE_CODES.get(code);
    peer.unreported = null;
    if (closeCode) peer.closeCodes.add(closeCode);
    this.#versionRefused ||= code === UNSUPPORTED_VERSION;
    if (fatality !== "non-fatal") this.#closeCause = at;
    if (fatality === "fatal") this.#fatal ??= { from, at, code };
  }

  /** A close that follows is over this, and not over an error that the connection had survived. */
  #offence(from: Side, closeCode: number): void {
    this.#peers[otherSide(from)].closeCodes.add(closeCode);
    if (!this.#fatal && this.#closeCause && this.#isLongAfter(this.#closeCause)) this.#closeCause = null;
  }

  #checkFirst(from: Side, frame: Frame): void {
    const isRefusal = frame.kind === "close" || (frame.kind === "error" && CLOSE_CODES.has(frame.code));
    if (isRefusal || frame.kind === "handshake" || frame.kind === "malformed" || !this.socket.whole) return;
    this.report.violation(from, "handshake-first", `The ${from}'s first frame is not a Handshake.`);
  }

  #checkContinued(from: Side): void {
    const fatal = this.#fatal;
    if (!fatal || this.#peers[from].continuedAfterFatal) return;
    if (from !== fatal.from && !this.#isLongAfter(fatal.at)) return;
    this.#peers[from].continuedAfterFatal = true;
    const message = `The ${from} sent a Message after the fatal error in packet ${fatal.at.packet}.`;
    this.report.violation(from, "continued-after-fatal", message);
  }

  #checkKeptAlive(from: Side): void {
    const fatal = this.#fatal;
    if (!fatal || from === fatal.from || !this.#isLongAfter(fatal.at)) return;
    if (this.#keptAlive || this.#isClosing || this.#gapSinceFatal) return;
    this.#keptAlive = true;
    const message = `The ${from} kept the connection alive after the fatal error in packet ${fatal.at.packet}.`;
    this.report.violation(from, "not-closed-after-fatal", message);
  }

  #checkVersions(closer: Side): void {
    const { version, acceptedVersion } = this.#peers[closer];
    const offered = this.#peers[otherSide(closer)].version;
    if (version === null || offered === null || version === offered || acceptedVersion) return;
    // The other peer's fatal error is cause enough to close.
    if (this.#isClosing || this.#versionRefused || this.#fatal?.from === otherSide(closer) || !this.socket.whole)
      return;
    const message = `The ${closer} speaks version ${quote(version)}, was offered ${quote(offered)}, and closed with no UnsupportedVersion.`;
    this.report.violation(closer, "version-mismatch-unreported", message);
  }

  #checkCloseCode(from: Side, code: number): void {
    const { unreported, closeCodes } = this.#peers[from];
    const fatal = this.#fatal;
    if (unreported && code === CLOSE.protocolError && !fatal) {
      const message = `The ${from} closed after the malformed frame in packet ${unreported.packet}, with no Error frame.`;
      this.report.violation(from, "missing-error-frame", message);
    }
    if (fatal?.from !== from || !isErrorClose(code) || closeCodes.has(code) || this.#gapSinceFatal) return;
    const message = `Error ${fatal.code} was followed by WebSocket close ${code}, not ${CLOSE_CODES.get(fatal.code)}.`;
    this.report.violation(from, "close-code-mismatch", message);
  }
}

function isErrorClose(code: number): boolean {
  return code === CLOSE.protocolError || code === CLOSE.unsupportedData;
}
