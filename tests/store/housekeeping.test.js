import { expect, test } from "vitest";
import { Redactor } from "../../main/redaction";
import { Store } from "../../main/store";
import { decode } from "../support/conversation.js";
import { recording } from "../support/recordings.js";
import { ShareTally } from "../../main/store/operations";

function storeOf(name) {
  const store = new Store();
  const methods = ["connection", "call", "reply", "fault"].map((method) => [method, store[method].bind(store)]);
  const { bytes, keys } = recording(name);
  decode(bytes, { ...keys, sink: Object.fromEntries(methods) });
  return store;
}

test.each(["sbp/healthy", "sbp/error-frames", "dtp/healthy", "dtp/misbehaving"])(
  "the housekeeping in %s counts as no request",
  (name) => {
    const { operations, requests } = storeOf(name);
    const rows = operations.rows(Redactor.off);
    const own = rows.filter(({ protocol }) => protocol !== "http").map(({ operation }) => operation);
    expect(own).not.toEqual([]);
    expect(own.filter((one) => /^(handshake|ping|pong|ack|close|error|control|response|\(.*)$/.test(one))).toEqual([]);

    const everything = { first: 0, end: requests.length, times: null };
    const counted = rows.reduce((sum, row) => sum + row.requests, 0);
    expect([requests.countIn(everything), requests.idsIn(everything).length]).toEqual([counted, counted]);
    expect(counted).toBeLessThan(requests.length);
  },
);

test("an error still names the handshake that it refuses, and is no share of any operation", () => {
  const store = storeOf("sbp/error-frames");
  const faults = store.pickFaults(Array(store.faultLog.length).keys());
  const refusals = faults.filter(({ requestName }) => requestName === "handshake");
  expect(refusals).not.toEqual([]);
  const share = new ShareTally();
  for (const refusal of refusals) share.add(refusal, store.operations);
  expect(share.result()).toBeNull();
});
