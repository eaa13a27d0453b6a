import { describe, expect, test } from "vitest";
import { decode, kinds, rules } from "../support/conversation.js";
import { recordings } from "../support/recordings.js";

function checkOffsets(fields, size) {
  for (const { offset, length, children = [] } of fields) {
    expect(offset).toBeGreaterThanOrEqual(0);
    expect(offset + length).toBeLessThanOrEqual(size);
    checkOffsets(children, size);
  }
}

describe.each(recordings)("$name", ({ bytes, expected, keys }) => {
  const listed = ({ protocol }) => expected.protocols.includes(protocol);

  test("gives its expected rows", () => {
    const report = decode(bytes, keys);
    expect(report.errors.filter(listed)).toMatchObject(expected.errors);
    expect(kinds(report)).toEqual(expect.arrayContaining(expected.notices ?? []));
    if (expected.notices?.length === 0) expect(report.notices).toEqual([]);
    expect(rules({ violations: report.violations.filter(listed) }).sort()).toEqual(
      rules({ violations: [], ...expected }).sort(),
    );
  });

  test("gives the same rows wherever the file is cut into chunks", () => {
    expect(decode(bytes, { ...keys, chunk: 7 }).errors).toEqual(decode(bytes, keys).errors);
  });

  test("has a message behind each error and its request, with fields that lie inside it", () => {
    const messages = [];
    const { faults, totals } = decode(bytes, { ...keys, sink: { message: (message) => messages.push(message) } });
    expect(messages).toHaveLength(totals.messages);
    for (const message of messages) checkOffsets(message.fields(), message.bytes.length);
    const find = (at, index) => messages.find((message) => message.at.packet === at.packet && message.index === index);
    for (const { at, messageIndex, from, call } of faults) {
      expect(find(at, messageIndex)?.from).toBe(from);
      if (call) expect(find(call.at, call.messageIndex)?.from).toBe(call.from);
    }
  });
});
