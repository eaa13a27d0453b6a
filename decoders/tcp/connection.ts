import { millisBetween, type Connection, type Moment } from "../model";
import { ACK, FIN, RST, SYN, type Segment } from "../network/segment";
import { newConnection, type Analysis } from "../session/analysis";
import { Flow, ahead } from "./flow";
import { Stream } from "./stream";

/** No real window is larger, so a number further off than this belongs to another connection, or is damage. */
const MAX_WINDOW = 1 << 27;
/** A reset further off than this is a stray, which its receiver ignores. */
const MAX_RESET_DISTANCE = 1 << 24;
/** How long TCP may still deliver a duplicate after a connection has closed. */
export const LINGER_SECONDS = 120;
/** How many rounds of `wait` a retransmission is given; the capture's own disorder gets `BRIEF_ROUNDS`. */
const RETRANSMISSION_ROUNDS = 60;
const BRIEF_ROUNDS = 2;

/** The life of one TCP connection. Once closed it stays a while, so that late duplicates are known as such. */
export class TcpConnection {
  readonly record: Connection;
  /** The next connection with the same hash. */
  sibling: TcpConnection | null = null;
  closed = false;
  readonly #opener: Flow;
  readonly #acceptor: Flow;
  /** Made only when needed, since a scan or a flood opens many connections that never say anything. */
  #stream: Stream | null = null;
  #synchronised = false;
  #reset: { flow: Flow; at: Moment; reported: boolean } | null = null;
  #roundsWaited = 0;
  #bytesAtLastRound = 0;

  constructor(
    private readonly analysis: Analysis,
    readonly hash: number,
    segment: Segment,
    first: Moment,
  ) {
    const source = new Flow(segment.source.copy(), segment.sourcePort);
    const destination = new Flow(segment.destination.copy(), segment.destinationPort);
    const opened = (segment.flags & SYN) !== 0;
    const sourceOpened = opened ? (segment.flags & ACK) === 0 : source.port >= destination.port;
    [this.#opener, this.#acceptor] = sourceOpened ? [source, destination] : [destination, source];
    const endpoint = ({ address, port }: Flow) => ({ address: address.toString(), port });
    const [client, server] = [endpoint(this.#opener), endpoint(this.#acceptor)];
    this.record = newConnection(analysis, { client, server, opened, first });
  }

  get heldBytes(): number {
    return this.#stream?.session.heldBytes ?? 0;
  }

  /** Whether both sides have finished, or it was reset and what was in flight has had time to show. */
  get over(): boolean {
    const ended = this.#reset ? this.#roundsWaited >= BRIEF_ROUNDS : this.#opener.finished && this.#acceptor.finished;
    return ended && !this.#stream?.busy;
  }

  /** The direction that the segment travels in, or `null` if it is between other endpoints. */
  flowOf(segment: Segment): Flow | null {
    if (travels(segment, this.#opener, this.#acceptor)) return this.#opener;
    return travels(segment, this.#acceptor, this.#opener) ? this.#acceptor : null;
  }

  /** Whether the segment begins or belongs to a later connection between the same ports. */
  isSupersededBy(flow: Flow, segment: Segment, at: Moment): boolean {
    const { seq, flags } = segment;
    if (flags & SYN) return this.#isNewSyn(flow, segment);
    if (segment.start === segment.end || flags & RST) return false;
    if (this.closed && at.seconds - this.record.last.seconds > LINGER_SECONDS) return true;
    if (!flow.started) return this.closed;
    const distance = ahead(seq, flow.next);
    if (this.closed) return distance >= 0 || ahead(seq, flow.first) < (this.record.opened ? -1 : -MAX_WINDOW);
    if (Math.abs(distance) <= MAX_WINDOW) return false;
    const peer = this.#peerOf(flow);
    return peer.started && Math.abs(ahead(segment.ack, peer.next)) > MAX_WINDOW;
  }

  segment(flow: Flow, segment: Segment, at: Moment): void {
    const { flags } = segment;
    this.record.packets++;
    this.record.last = at;
    if (this.closed) return;
    flow.seen = true;
    if (flags & RST) return this.#noteReset(flow, segment, at);
    if (flags & SYN) this.#synchronise(flow, segment);
    if (flags & ACK) this.#acknowledge(flow, segment.ack, at);
    if (segment.end > segment.start || segment.missing > 0 || flags & FIN) {
      this.#open().reassembler.segment(flow, segment, flags & SYN ? (segment.seq + 1) | 0 : segment.seq, at);
    } else if (this.#stream && this.#peerOf(flow).heldBytes > 0) {
      this.#stream.reassembler.drain();
    }
  }

  /** One round of waiting has passed: a stretch of the file, or of the clock where the source is `live`. */
  wait(live: boolean): void {
    const stream = this.#stream;
    if (!stream) return;
    const progressed = this.record.bytes !== this.#bytesAtLastRound;
    const { waiting, awaitsRetransmission } = stream.reassembler;
    this.#bytesAtLastRound = this.record.bytes;
    this.#roundsWaited = waiting || this.#reset ? (progressed ? 1 : this.#roundsWaited + 1) : 0;
    if (this.#roundsWaited >= (awaitsRetransmission ? RETRANSMISSION_ROUNDS : BRIEF_ROUNDS))
      stream.reassembler.giveUp();
    if (live) stream.idle();
  }

  /** Drops what it remembers and can do without. */
  forget(): void {
    this.#stream?.reassembler.giveUp();
    this.#stream?.session.forget();
  }

  close(): void {
    this.closed = true;
    this.#stream?.reassembler.giveUp();
    this.#reportReset();
    this.#stream?.close();
    this.#stream = null;
  }

  #isNewSyn(flow: Flow, segment: Segment): boolean {
    const accepts = (segment.flags & ACK) !== 0;
    const spoke = this.record.bytes > 0;
    const repeated = flow.started && ahead(segment.seq, flow.first) === -1;
    if (repeated) return (this.closed || this.#reset !== null) && spoke && !accepts;
    if (this.#reset) return true;
    // A server may answer a repeated SYN with a new number.
    return flow.started ? this.closed || spoke || !accepts : !this.#fitsUnknownStart(flow, segment);
  }

  /** A SYN that was captured after the data that follows it, or that is simply the handshake's second step. */
  #fitsUnknownStart(flow: Flow, segment: Segment): boolean {
    if (this.closed) return false;
    const reference = flow.head?.seq ?? flow.acked;
    if (reference === null) return (segment.flags & ACK) !== 0 || this.record.bytes === 0;
    const distance = ahead(reference, segment.seq);
    return distance > 0 && distance < 1 << 20;
  }

  #synchronise(flow: Flow, segment: Segment): void {
    if (this.record.bytes > 0 && flow.started) return;
    flow.start((segment.seq + 1) | 0);
    if ((segment.flags & ACK) === 0) return;
    this.#synchronised = true;
    const peer = this.#peerOf(flow);
    if (!peer.started && this.record.opened) peer.start(segment.ack);
  }

  #acknowledge(flow: Flow, ack: number, at: Moment): void {
    const peer = this.#peerOf(flow);
    if (this.#synchronised && flow === this.#opener) this.record.handshakeMs ??= millisBetween(this.record.first, at);
    // With the SYN-ACK missing, the handshake's last step still says where the server's bytes begin.
    if (!peer.started && this.record.opened && this.record.bytes === 0 && !peer.head) peer.start(ack);
    if (peer.started && Math.abs(ahead(ack, peer.next)) > MAX_WINDOW) return;
    peer.reached(ack);
  }

  #noteReset(flow: Flow, { seq, ack, flags }: Segment, at: Moment): void {
    if (this.#reset || (flow.started && Math.abs(ahead(seq, flow.next)) > MAX_RESET_DISTANCE)) return;
    if (flow.started) flow.reached(seq);
    if (flags & ACK && this.record.bytes > 0) this.#acknowledge(flow, ack, at);
    this.#reset = { flow, at, reported: false };
    this.#roundsWaited = 0;
    // What a late segment answers decides whether a request was left outstanding.
    const stream = this.#open();
    if (!stream.reassembler.waiting && !stream.busy) this.#reportReset();
  }

  #reportReset(): void {
    const reset = this.#reset;
    if (!reset || reset.reported) return;
    reset.reported = true;
    const refused = reset.flow === this.#acceptor && this.record.opened && !this.#acceptor.started;
    this.#open().reset(reset.flow, reset.at, refused);
  }

  #open(): Stream {
    return (this.#stream ??= new Stream(this.analysis, this.record, this.#opener, this.#acceptor));
  }

  #peerOf(flow: Flow): Flow {
    return flow === this.#opener ? this.#acceptor : this.#opener;
  }
}

function travels(segment: Segment, from: Flow, to: Flow): boolean {
  return (
    segment.sourcePort === from.port &&
    segment.destinationPort === to.port &&
    segment.source.equals(from.address) &&
    segment.destination.equals(to.address)
  );
}
