import { describe, expect, test } from "vitest";
import { CUTS, decode } from "../support/conversation.js";
import { harEntry, harFile } from "../support/har.js";
import { recordings } from "../support/recordings.js";
import { bytesOf } from "../support/wire.js";
import { define, example, examples, play, rowsOf } from "./examples.js";

describe.each(examples.filter(({ rows }) => rows.length > 0))("the manual's $name", (one) => {
  test.each(CUTS.flatMap((cut) => [true, false].map((handshake) => ({ cut, handshake }))))(
    "gives its rows ($cut, from the start: $handshake)",
    (options) => {
      define(one.yaml);
      const report = play(one, options).report();
      expect(rowsOf(report)).toEqual(one.rows);
      expect([report.notices, report.violations]).toEqual([[], []]);
    },
  );
});

test("a defined protocol is read from a HAR file", () => {
  const shop = example("shop");
  define(shop.yaml);
  const _webSocketMessages = shop.traffic.map(({ from, said }) => ({
    type: from === "client" ? "send" : "receive",
    time: 1767225601,
    data: said,
  }));
  const har = harFile(harEntry({ url: "wss://api.test/ws", status: 101, _webSocketMessages }));
  expect(rowsOf(decode(bytesOf(har)))).toEqual(shop.rows);
});

test("the manual's protocols claim nothing in other recordings", () => {
  const others = recordings.filter(({ name }) => !name.includes("homemade"));
  const claims = () =>
    others.map(({ bytes, keys }) => decode(bytes, keys).connections.map(({ protocols }) => protocols));
  define();
  const before = claims();
  define(...["shop", "chargers", "billing", "jobs"].map((name) => example(name).yaml));
  expect(claims()).toEqual(before);
});
