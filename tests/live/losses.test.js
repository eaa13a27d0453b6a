import { expect, test } from "vitest";
import { lossesOf } from "../../main/live";

const notice = (kind, count) => ({ kind, count, message: "" });

test.each([
  [0, [notice("encrypted", 4)], false, "0 drops"],
  [1200, [notice("dropped", 1200), notice("stream-gap", 1)], true, "1,200 drops, 1 gap"],
  [0, [notice("stream-gap", 2)], true, "0 drops, 2 gaps"],
  [null, [], false, "0 gaps (drops not counted)"],
  [null, [notice("stream-gap", 2), notice("stream-gap", 1)], true, "3 gaps (drops not counted)"],
  [null, [notice("snapped-packets", 7)], true, "0 gaps, 7 cut packets (drops not counted)"],
])("%j drops with %j", (dropped, notices, any, text) => {
  expect(lossesOf(dropped, notices)).toEqual({ any, text });
});
