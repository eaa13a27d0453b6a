import { expect, test } from "vitest";
import { blamed, conversation } from "../support/conversation.js";
import { datagram, decodeMixed, dnsMessage } from "../support/datagrams.js";
import { frameOf } from "../support/segments.js";
import { http } from "../support/wire.js";

const CONTAINER = { address: "172.17.0.2", port: 80 };
const MASQUERADED = { address: "172.17.0.1", port: 61000 };
const ROW = ["503", "GET /a"];

const failing = (options) => conversation(options).client(http.request("GET /a")).server(http.response(503)).segments;

/** The same packets on the far side of a router. Those from the server pass there first. */
function farSide(options) {
  return failing(options).map((segment) => {
    const isReply = segment.source.port === (options.server?.port ?? 8080);
    const { micros, bytes } = frameOf(segment);
    bytes[8] += isReply ? 1 : -1;
    return { micros: micros + (isReply ? -10 : 10), bytes };
  });
}

test.each([
  ["DNAT", { server: CONTAINER }],
  ["SNAT", { client: MASQUERADED }],
  ["both", { client: MASQUERADED, server: CONTAINER }],
  ["both, joined late", { client: MASQUERADED, server: CONTAINER, handshake: false }],
])("a connection seen before and after %s is one", (_, options) => {
  const report = decodeMixed(failing({ handshake: options.handshake }), farSide(options));
  expect([blamed(report), report.notices, report.totals.connections]).toEqual([[ROW], [], 1]);
  expect(report.errors[0].connection).toMatchObject({ client: "192.0.2.1:50000", server: "192.0.2.2:8080" });
});

test("what one side lacks is taken from the other", () => {
  expect(blamed(decodeMixed(failing().slice(0, -1), farSide({ server: CONTAINER })))).toEqual([ROW]);
});

test.each([
  ["another client", { client: { address: "192.0.2.9", port: 50000 } }],
  ["another server", { server: CONTAINER }],
  ["a proxy's own connection", { client: MASQUERADED, server: CONTAINER }],
])("%s with the same numbers at the same time stays distinct", (_, options) => {
  expect(blamed(decodeMixed(failing(), failing(options)))).toEqual([ROW, ROW]);
});

test("a lookup that is redirected on its own host, as Docker's are, is paired", () => {
  const client = { address: "127.0.0.1", port: 40000 };
  const query = datagram(client, { address: "127.0.0.11", port: 45123 }, dnsMessage({ name: "db" }));
  const response = datagram({ address: "127.0.0.11", port: 53 }, client, dnsMessage({ name: "db", rcode: 2 }));
  expect(blamed(decodeMixed({ micros: 0, bytes: query }, { micros: 90, bytes: response }))).toEqual([["2", "db"]]);
});
