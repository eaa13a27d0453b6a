import { Decoder, Keyring, compareMoments, toErrorRow, toViolationRow } from "../../decoders";
import { Script } from "./script.js";
import { pcapOf } from "./segments.js";

export const CUTS = ["whole", "byte-by-byte"];

/** What the decoders find in some files, unredacted and in capture order. */
export function decode(files, { dtpKeys = [], keyLog = "", chunk = Infinity, sink } = {}) {
  const keys = new Keyring();
  for (const key of dtpKeys) keys.addDtpKey(key);
  keys.tls.add(keyLog);
  const found = { faults: [], violations: [], connections: [], replies: [] };
  const collect = (list) => (item) => found[list].push(item);
  const collectors = { fault: collect("faults"), violation: collect("violations"), connection: collect("connections") };
  const decoder = new Decoder({ ...collectors, reply: collect("replies"), ...sink }, keys);
  for (const [index, bytes] of [files].flat().entries()) {
    const reader = decoder.file(`file-${index}`);
    for (let at = 0; at < bytes.length; at += chunk) reader.push(bytes.subarray(at, at + chunk));
    reader.end();
  }
  decoder.finish();
  const inOrder = (findings) => findings.sort((a, b) => compareMoments(a.at, b.at));
  return {
    ...found,
    errors: inOrder(found.faults).map(toErrorRow),
    violations: inOrder(found.violations).map(toViolationRow),
    notices: decoder.notices(),
    totals: decoder.totals,
  };
}

class Conversation extends Script {
  /** Another connection in the same capture. */
  beside(options) {
    const client = { address: "192.0.2.1", port: 50001 + this.segments.length };
    return conversation({ segments: this.segments, clock: this.clock, client, ...options });
  }

  capture() {
    return pcapOf(this.segments);
  }

  report(options) {
    return decode(this.capture(), options);
  }
}

/** State what each peer said, and then look at `.report()`. */
export function conversation({ cut = "whole", segments = [], ...options } = {}) {
  const size = cut === "byte-by-byte" ? 1 : 1460;
  return Object.assign(new Conversation({ size, emit: (segment) => segments.push(segment), ...options }), { segments });
}

export function kinds(report) {
  return report.notices.map(({ kind }) => kind);
}

export function rules(report) {
  return report.violations.map(({ rule, from }) => `${rule} ${from}`);
}

/** Each error as its code and its request's name. */
export function blamed(report) {
  return report.errors.map(({ code, request }) => [code, request?.name ?? null]);
}
