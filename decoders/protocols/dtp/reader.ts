import { PendingRequests, Reporter, noticeType, type Describe, type Session } from "../../api";
import { asString, asText, parseObject, quote, type JsonObject } from "../../data/json";
import { otherSide, perSide, type Call, type Role, type Side } from "../../model";
import { catalogue } from "./catalogue";
import { dissectFrame, flawOf, headerOf, payloadOffset } from "./frame";
import { NOTIFICATION_RULES, codeOf, type Notification } from "./notification";
import { Payloads, type Plaintext } from "./payload";

const DENIALS = new Set(["8001", "8002"]);
const ROLES = new Map<unknown, Role>([
  ["request", "request"],
  ["response", "reply"],
  ["control", "control"],
]);

const NOT_JSON = noticeType(
  "undecodable",
  "DTP control frames to or from {subjects} hold something other than a JSON object. Errors among them are not listed.",
);

const FORGOTTEN = noticeType(
  "limit",
  "DTP errors to or from {subjects} name frames that may have been sent too long before to be remembered, so they show no request.",
);

interface Sent {
  readonly call: Call;
  denial: "none" | "denied" | "retried";
}

/** Reads the frames of one connection, whichever transport has cut them out. */
export class DtpReader {
  readonly #report: Reporter;
  readonly #payloads: Payloads;
  /** By fragment id. */
  readonly #sent: Record<Side, PendingRequests<string, Sent>>;

  constructor(private readonly session: Session) {
    this.#report = new Reporter(session, catalogue);
    this.#payloads = session.analysis.shared(Payloads);
    this.#sent = perSide(() => new PendingRequests(session, () => false));
  }

  frame(from: Side, frame: Buffer): void {
    const header = headerOf(frame);
    const flaw = flawOf(frame, header);
    const plaintext = header && !flaw ? this.#payloads.open(header, frame.subarray(payloadOffset(frame))) : null;
    const control = plaintext && header?.frameType === "control" ? this.#readControl(plaintext) : null;
    if (header && plaintext && control?.controlType === "error_notification") {
      const notification = { code: codeOf(control), body: control, header, inClear: plaintext.inClear };
      return this.#readNotification(from, notification, frame, plaintext);
    }

    const report = this.#report;
    const id = asText(header?.fragmentId);
    const type = asString(header?.frameType);
    const call = id === null ? null : report.call(from, { id, name: type, args: id, awaitsReply: false });
    const describe = report.message(from, ROLES.get(type) ?? "event", call);
    if (describe) show(describe, [flaw ? "Malformed" : type, asText(control?.controlType), id], frame, plaintext);
    if (flaw) report.violation(from, "malformed-frame", flaw, call);
    if (call && id !== null) this.#remember(from, id, call);
  }

  #readControl({ bytes }: Plaintext): JsonObject | null {
    const control = parseObject(bytes);
    if (!control) this.session.notice(NOT_JSON);
    return control;
  }

  #remember(from: Side, id: string, call: Call): void {
    const before = this.#sent[from].get(id)?.denial ?? "none";
    this.#sent[from].set(id, { call, denial: before === "none" ? "none" : "retried" });
    if (before !== "denied") return;
    this.#report.violation(
      from,
      "retry-after-denial",
      `Fragment ${quote(id)} was sent again after being refused.`,
      call,
    );
  }

  #readNotification(from: Side, notification: Notification, frame: Buffer, plaintext: Plaintext): void {
    const report = this.#report;
    const { code, body } = notification;
    const related = asString(body.relatedFrameId) ?? "";
    const theirs = this.#sent[otherSide(from)].get(related);
    // A retransmission timeout names its sender's own frame.
    const call = (theirs ?? this.#sent[from].get(related))?.call ?? null;
    if (!call && related !== "" && this.#sent[otherSide(from)].evicted) this.session.notice(FORGOTTEN);
    const describe = report.message(from, "control", call);
    if (describe) show(describe, ["error", code], frame, plaintext);
    report.fault(from, { code, message: asText(body.errorMessage), details: body.details, call });
    report.reply(call);
    for (const [rule, check] of Object.entries(NOTIFICATION_RULES)) {
      const breach = check(notification);
      if (breach) report.violation(from, rule, breach, call);
    }
    if (theirs?.denial === "none" && DENIALS.has(code)) theirs.denial = "denied";
  }
}

function show(describe: Describe, words: (string | null)[], frame: Buffer, plaintext: Plaintext | null): void {
  const summary = words.filter(Boolean).join(" ");
  if (!plaintext) return describe(summary, frame, (bytes) => dissectFrame(bytes, "payload (not read)"));
  const name = plaintext.inClear ? "payload" : "payload (decrypted)";
  const opened = Buffer.concat([frame.subarray(0, payloadOffset(frame)), plaintext.bytes]);
  describe(summary, opened, (bytes) => dissectFrame(bytes, name));
}
