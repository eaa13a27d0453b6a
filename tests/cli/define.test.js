import { afterAll, expect, test } from "vitest";
import { example, play } from "../definitions/examples.js";
import { conversation } from "../support/conversation.js";
import { websocket } from "../support/wire.js";
import { makeWorkspace } from "./workspace.js";

const shop = example("shop");
const here = makeWorkspace({
  "shop.yaml": shop.yaml,
  "wrong.yaml": shop.yaml.replace("reply:", "replay:"),
  "shop.pcap": play(shop).capture(),
  "hub.pcap": conversation()
    .upgrade()
    .text("server", '{"type":7,"error":"Bye"}\x1e')
    .server(websocket.close("server", 1011))
    .capture(),
});
afterAll(here.remove);

test("report and explain know a defined protocol", () => {
  const { errors, operations } = here.json("shop.pcap", "--define", "shop.yaml", "--filter", "protocol:shop");
  expect(errors).toMatchObject([{ name: "OutOfStock" }]);
  expect(operations).toContainEqual(expect.objectContaining({ protocol: "shop", operation: "buy", errors: 1 }));
  expect(here.run("explain", "--define", "shop.yaml", "E42").stdout).toMatch(/^shop E42 OutOfStock/);
});

test.each([
  [["--define", "wrong.yaml"], /wrong\.yaml:5:5: .*Did you mean reply\?/],
  [["--define", "absent.yaml"], /Cannot read absent\.yaml/],
  [["--define", "shop.yaml", "-o", "shop.yaml", "--format", "json"], /shop\.yaml/],
])("%j exits with 2", (args, message) => {
  expect(here.run("report", "shop.pcap", ...args)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});

test("a gate on a Close still fails when the error before it takes its place", () => {
  const { status, stdout } = here.run(
    "report",
    "hub.pcap",
    "--format",
    "json",
    "--fail-on",
    "protocol:websocket code:1011",
  );
  expect([status, JSON.parse(stdout).errors.map(({ code }) => code)]).toEqual([1, ["CLOSE_ERROR"]]);
});
