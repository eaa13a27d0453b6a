// Targets for all that lies below TCP, and beside it.
import { CaptureReader } from "../decoders";
import { conversation } from "../tests/support/conversation.js";
import { datagram, dnsMessage, icmp } from "../tests/support/datagrams.js";
import { WRAPPINGS, exportedPdu, fragments } from "../tests/support/links.js";
import { SYN, frameOf, pcapOfFrames } from "../tests/support/segments.js";
import { bigEndian, bytesOf, http } from "../tests/support/wire.js";
import { corpus } from "./corpus.js";
import { exercise } from "./exercise.js";
import { spoilBytes } from "./mutate.js";

const FAMILIES = [
  ["192.0.2.1", "192.0.2.2", "172.17.0.2"],
  ["2001:db8::1", "2001:db8::2", "fd00::2"],
];
const NAME = "api.shop.test";
/** A response whose names point back into it, with an SOA record and EDNS. */
const COMPRESSED = Buffer.from(
  "000781830001000100010001036170690473686f7004746573740000010001c00c000500010000003c00060363646ec010" +
    "c010000600010000003c0018c010c01000000001000000020000000300000004000000050000290200000000000006000f00020006",
  "hex",
);

function lookupMessages({ pick }) {
  const type = pick(["A", "AAAA"]);
  const answers = [
    [NAME, "CNAME", "edge.test"],
    ["edge.test", type, Buffer.alloc(type === "A" ? 4 : 16, 2)],
  ];
  const response = pick([dnsMessage({ name: NAME, type, rcode: pick([0, 0, 2, 3, 5]), answers }), COMPRESSED]);
  return [dnsMessage({ name: pick([NAME, `${NAME}.cluster.local`]), type }), response];
}

/** IP packets: lookups over UDP and TCP, an attempt that ICMP ends, and an exchange seen twice through NAT. */
function packets(random) {
  const [client, server, inner] = random.pick(FAMILIES).map((address) => ({ address, port: 50000 }));
  const resolver = { ...server, port: 53 };
  const lookups = [1, 2, 3].flatMap(() => {
    const [query, response] = lookupMessages(random);
    const asked = datagram(client, resolver, query);
    const refusal = icmp({ source: client, bytes: asked }, ...(client.address.includes(":") ? [1, 4] : [3, 3])).bytes;
    return [asked, random.below(4) ? datagram(resolver, client, response) : refusal];
  });
  const [query, response] = lookupMessages(random).map((bytes) => bytesOf(bigEndian(bytes.length, 2), bytes));
  const overTcp = conversation({ client, server: resolver }).client(query).server(response).segments;
  const [syn] = conversation({ client, server: { ...server, port: 81 }, handshake: false }).step(
    "client",
    SYN,
  ).segments;
  const exchange = (from) =>
    conversation({ client: from, server: { ...server, port: 80 } })
      .client(http.request("GET /a"))
      .server(http.response(404, {}, "x".repeat(99))).segments;
  const [before, after] = [exchange(inner), exchange(client)];
  const whole = (segment) => frameOf(segment).bytes;
  return [
    ...lookups,
    ...[...overTcp, syn].map(whole),
    icmp(syn, random.pick([1, 3, 11]), random.below(16), random.pick([28, 48, Infinity])).bytes,
    ...before.flatMap((segment, id) => (random.below(4) ? [segment, after[id]].map(whole) : fragments(segment, id))),
  ];
}

function spoiltCapture(frames, linkType, random) {
  const rarity = 1 + random.below(8);
  const spoilt = frames.map((whole, index) => {
    const bytes = random.below(rarity) ? whole : spoilBytes(whole, random);
    return { micros: index * random.pick([1, 1000, 1e6]), bytes, wireLength: random.pick([whole, bytes]).length || 1 };
  });
  return pcapOfFrames(spoilt, linkType);
}

export const NETWORK_TARGETS = {
  links(random) {
    const [, linkType, wrap] = random.pick(WRAPPINGS);
    exercise(spoiltCapture(packets(random).map(wrap), linkType, random));
  },

  packets(random) {
    exercise(spoiltCapture(packets(random), 101, random));
  },

  exportedPdus(random) {
    const pdus = [exportedPdu(50000, 443, http.request("GET /a")), exportedPdu(443, 50000, http.response(404))];
    exercise(spoiltCapture([...pdus, ...pdus], 252, random));
  },

  frames(random) {
    const { bytes, keys } = random.pick(corpus);
    const frames = [];
    let linkType;
    const packet = (one) => {
      linkType = one.linkType;
      frames.push(Buffer.from(one.bytes.subarray(one.start, one.end)));
    };
    new CaptureReader({ packet, secrets() {} }, { name: "recording", index: 0 }).push(bytes);
    exercise(spoiltCapture(frames, linkType, random), keys);
  },
};
