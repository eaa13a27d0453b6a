import type { Reporter } from "../../api";
import { asObject, asText, quote } from "../../data/json";
import { millisBetween, otherSide, perSide, type Call, type Moment, type Side } from "../../model";
import { isDenial } from "./catalogue";
import type { Notification } from "./notification";

/** A close this soon after a notification is taken to be because of it. */
const AT_ONCE_MS = 1000;
/** DTP recommends new keys after the first number of failures. The rule allows up to the second. */
const KEY_FAILURES = { recommended: 3, allowed: 5 };

/** The latest frame that one side sent with some fragment id. */
export interface Sent {
  readonly call: Call;
  readonly agreementId: unknown;
  readonly keyVersion: unknown;
  /** Its place among that side's frames, notifications aside. */
  ordinal: number;
  /** The rule that sending it again would break, or `reported` once that has been said. */
  barredBy: "retry-after-denial" | "retransmitted-after-timeout" | "reported" | null;
  /** How many responses the other side had sent when it timed out. */
  responses: number;
}

class Peer {
  frames = 0;
  /** Its frames that may have acknowledged something. */
  responses = 0;
  /** Whether it has sent no fragment since the other's latest response, which may thus have been in flight. */
  mayHaveRoom = false;
  /** Its BUFFER_FULL, until there may be room again. */
  fullAt: Moment | null = null;
  /** A malformed frame of the other's that it has yet to report. */
  dropped: { readonly at: Moment; readonly ordinal: number; wentOn: boolean } | null = null;
  /** The frames in a row that it has failed to decrypt. `knownFrom` is the first that was sent knowing of enough. */
  failures: { count: number; last: Sent; knownFrom: number } | null = null;
}

/** Checks what the peers do after an error. Each method is called once its frame has been reported. */
export class Recovery {
  readonly #peers = perSide(() => new Peer());
  /** A FRAME_DESERIALIZATION_FAILED that no frame has followed. */
  #complaint: { readonly from: Side; readonly at: Moment } | null = null;
  #closing = false;
  #rekeyReported = false;

  constructor(private readonly report: Reporter) {}

  /** Any frame but a notification. `before` is the last one with the same id. */
  frame(from: Side, sent: Sent | null, before: Sent | undefined): void {
    const peer = this.#peers[from];
    const other = this.#peers[otherSide(from)];
    const { now, connection } = this.report.session;
    this.#complaint = null;
    peer.frames++;
    if (peer.dropped && other.frames > peer.dropped.ordinal) {
      peer.dropped.wentOn ||= millisBetween(peer.dropped.at, now) >= (connection.handshakeMs ?? 0);
    }
    if (!sent) return;
    sent.ordinal = peer.frames;
    if (before?.barredBy) this.#checkRepeat(from, sent, before);
  }

  /** `isNew` where it is known not to be a retransmission. */
  fragment(from: Side, call: Call | null, isNew: boolean): void {
    const peer = this.#peers[from];
    peer.mayHaveRoom = false;
    if (!peer.fullAt || !isNew) return;
    const message = `A new fragment followed the BUFFER_FULL in packet ${peer.fullAt.packet}, with no acknowledgement between.`;
    this.report.violation(from, "sent-while-full", message, call);
    peer.fullAt = null;
  }

  /** That side sent what may be an acknowledgement. */
  response(from: Side): void {
    const other = this.#peers[otherSide(from)];
    this.#peers[from].responses++;
    other.fullAt = null;
    other.mayHaveRoom = true;
  }

  /** That side sent something that could not be read, or is not in the capture. It may have been anything. */
  unread(from: Side): void {
    this.response(from);
    this.#complaint = null;
    this.#peers[from].dropped = null;
  }

  gap(from: Side): void {
    this.unread(from);
    this.#peers[otherSide(from)].failures = null;
  }

  malformed(from: Side): void {
    const ordinal = this.#peers[from].frames;
    this.#peers[otherSide(from)].dropped ??= { at: this.report.session.now, ordinal, wentOn: false };
  }

  /** It names `theirs`, a frame of the other side's, or else its sender's `own`. */
  notification(from: Side, { code, body }: Notification, theirs: Sent | undefined, own: Sent | undefined): void {
    const peer = this.#peers[from];
    const at = this.report.session.now;
    peer.dropped = null;
    this.#complaint = code === "1001" ? { from, at } : null;
    if (theirs && isDenial(code)) theirs.barredBy ??= "retry-after-denial";
    if (theirs && code === "2001") this.#checkRekey(from, theirs);
    if (code === "3001" && theirs && asText(theirs.agreementId) && asText(body.relatedAgreementId) === null) {
      const message = `Error 3001 has no relatedAgreementId, though its fragment named ${quote(theirs.agreementId)}.`;
      this.report.violation(from, "missing-agreement-id", message, theirs.call);
    }
    if (code === "6001" && !theirs && !peer.mayHaveRoom) peer.fullAt = at;
    if (code === "6002" && own && own.barredBy !== "reported" && asObject(body.details)?.terminal !== false) {
      own.barredBy = "retransmitted-after-timeout";
      own.responses = this.#peers[otherSide(from)].responses;
    }
  }

  /** `isPlanned` where that side says that it is shutting down. */
  closing(from: Side, isPlanned: boolean): void {
    const { now, isTwoWay } = this.report.session;
    const peer = this.#peers[from];
    const complaint = this.#closing || isPlanned || !isTwoWay ? null : this.#complaint;
    this.#closing = true;
    if (complaint?.from === from && millisBetween(complaint.at, now) <= AT_ONCE_MS) {
      const message = `The ${from} closed right after its error 1001 in packet ${complaint.at.packet}.`;
      this.report.violation(from, "closed-after-bad-frame", message);
    }
    if (peer.dropped?.wentOn) {
      const message = `The ${from} never reported the malformed frame in packet ${peer.dropped.at.packet}.`;
      this.report.violation(from, "silent-drop", message);
    }
    peer.dropped = null;
  }

  #checkRepeat(from: Side, sent: Sent, { barredBy, responses }: Sent): void {
    const timedOut = barredBy === "retransmitted-after-timeout";
    if (barredBy === null || (timedOut && responses !== this.#peers[otherSide(from)].responses)) return;
    sent.barredBy = "reported";
    if (barredBy === "reported") return;
    const message = `Fragment ${quote(sent.call.id)} was sent again after ${timedOut ? "timing out" : "being refused"}.`;
    this.report.violation(from, barredBy, message, sent.call);
  }

  #checkRekey(from: Side, failed: Sent): void {
    const peer = this.#peers[from];
    const last = peer.failures?.last;
    if (last?.ordinal !== failed.ordinal - 1 || last.keyVersion !== failed.keyVersion) peer.failures = null;
    const failures = (peer.failures ??= { count: 0, last: failed, knownFrom: Infinity });
    failures.last = failed;
    if (++failures.count === KEY_FAILURES.recommended) failures.knownFrom = this.#peers[otherSide(from)].frames + 1;
    if (this.#rekeyReported || failures.count <= KEY_FAILURES.allowed || failed.ordinal < failures.knownFrom) return;
    this.#rekeyReported = true;
    const message = `${failures.count} frames in a row failed to decrypt, and the key version is still ${quote(failed.keyVersion)}.`;
    this.report.violation(from, "no-rekey", message, failed.call);
  }
}
