import fc from "fast-check";
import { expect, test } from "vitest";
import { parseObject } from "../../decoders/data/json";
import { JsonPicker } from "../../decoders/data/json-picker";
import { spoilBytes } from "../../fuzz/mutate.js";
import { seeded } from "../support/random.js";

const picker = new JsonPicker();
const payload = picker.member("payload");
const members = [picker.member("id", ["a", "ab"]), payload, payload.member("ok"), payload.member("error")];

/** What follows a message in its buffer must neither complete it nor spoil it. */
const SEQUELS = ["", "}", '"}', "]}", "1}", " x"];

function expectSameAsJsonParse(bytes) {
  const json = parseObject(bytes);
  const expected = json && [json.id, json.payload, json.payload?.ok, json.payload?.error];
  for (const sequel of SEQUELS) {
    const amid = Buffer.concat([Buffer.from("{ "), bytes, Buffer.from(sequel)]);
    const accepted = picker.read(amid, 2, 2 + bytes.length);
    expect(accepted ? members.map((member) => member.value(amid)) : null).toEqual(expected);
  }
}

test.each([
  '{"id":"a","id":"b","payload":{"ok":true},"payload":{"error":null}}',
  '{"\\u0069d":"\\u00e9\\n","other":"\\/"}',
  ' {\t"payload" : [ 1 , -0.5e+3, {} ] }\r\n',
  ...["01", "1.", "-", "1e", ".5", "tru", "nul", '"\\x"', '"\\u12"', '"\t"', "[1,]", '{"a"}', '{"a":1,}', "[1}"].map(
    (value) => `{"skipped":${value}}`,
  ),
  '{"payload":{"ok":true},"payload":7}',
  '{"skipped":[ ],"other":{ },"id":"ab"}',
  '{"skipped":[1 2]}',
  '{"skipped":{"a":1 , "b" : [ [ ] , { } ] } }',
  '{"skipped":[1',
  '{"id":"a',
  '{"id":1} x',
  '{"id":1',
  "[]",
  "",
])("agrees with JSON.parse on %j", (text) => {
  expectSameAsJsonParse(Buffer.from(text));
});

test("agrees with JSON.parse on any message, whole or damaged", () => {
  const value = fc.jsonValue({ maxDepth: 3, stringUnit: "binary" });
  const outcome = fc.oneof(value, fc.record({ ok: value, data: value, error: value }, { requiredKeys: [] }));
  const message = fc.record({ id: value, other: value, payload: outcome }, { requiredKeys: [] });
  const property = fc.property(message, fc.nat(2), fc.nat(), (json, indent, seed) => {
    const bytes = Buffer.from(JSON.stringify(json, null, indent));
    expectSameAsJsonParse(bytes);
    expectSameAsJsonParse(spoilBytes(bytes, seeded(seed), { times: 1 }));
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test("a guess at a text counts only if it is what the bytes mean", () => {
  const bytes = Buffer.from(String.raw`{"id":"a\n"}`);
  picker.read(bytes);
  expect(members[0].text(bytes, String.raw`a\n`)).toBe("a\n");
});
