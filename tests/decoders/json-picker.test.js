import fc from "fast-check";
import { expect, test } from "vitest";
import { parseObject } from "../../decoders/core/json";
import { jsonPicker } from "../../decoders/core/json-picker";
import { spoilBytes } from "../../fuzz/mutate.js";
import { seeded } from "../support/random.js";

const SHAPE = { id: true, payload: { ok: true, error: true } };
const parse = jsonPicker(SHAPE);

function picked(value, shape) {
  if (shape === true || value === null || typeof value !== "object" || Array.isArray(value)) return value;
  const names = Object.keys(shape).filter((name) => name in value);
  return Object.fromEntries(names.map((name) => [name, picked(value[name], shape[name])]));
}

const expectSameAsJsonParse = (bytes) => expect(parse(bytes)).toEqual(picked(parseObject(bytes), SHAPE));

test.each([
  '{"id":"a","id":"b","payload":{"ok":true},"payload":{"error":null}}',
  '{"\\u0069d":"\\u00e9\\n","other":"\\/"}',
  ' {\t"payload" : [ 1 , -0.5e+3, {} ] }\r\n',
  ...["01", "1.", "-", "1e", ".5", "tru", "nul", '"\\x"', '"\\u12"', '"\t"', "[1,]", '{"a"}', '{"a":1,}', "[1}"].map(
    (value) => `{"skipped":${value}}`,
  ),
  '{"id":1} x',
  '{"id":1',
  "[]",
  "",
])("agrees with JSON.parse on %j", (text) => {
  expectSameAsJsonParse(Buffer.from(text));
});

test("agrees with JSON.parse on any message, whole or damaged", () => {
  const value = fc.jsonValue({ maxDepth: 3, stringUnit: "binary" });
  const payload = fc.oneof(value, fc.record({ ok: value, data: value, error: value }, { requiredKeys: [] }));
  const message = fc.record({ id: value, other: value, payload }, { requiredKeys: [] });
  const property = fc.property(message, fc.nat(2), fc.nat(), (json, indent, seed) => {
    const bytes = Buffer.from(JSON.stringify(json, null, indent));
    expectSameAsJsonParse(bytes);
    expectSameAsJsonParse(spoilBytes(bytes, seeded(seed), { times: 1 }));
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});
