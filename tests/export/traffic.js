import { TcpScript } from "../../decoders";
import { PCAPNG_HEADER, packetBlock } from "../support/pcapng.js";

export const TOKEN = "tok_9f8e7d6c5b4a39281706";
const OTHER_TOKEN = "tok_0a1b2c3d4e5f60718293";
const JWT = "eyJhbGciOiJIUzI1NiJ9.eyJzdWIiOiJhZGEifQ.c2lnbmF0dXJlLTE";
export const SECRETS = [TOKEN, OTHER_TOKEN, JWT, "cookie-5566778899", "query-1122334455", "hunter2hunter2"];

export const HOSTILE = [
  '<script>document.title="run"</script><img src=x onerror="document.title=1"></td></table>',
  "[link](https://example.test) ![image](https://example.test/a.png) @octocat #1 **bold** `` ` | \\|\n# heading",
  '=HYPERLINK("https://example.test","a, b")',
  "\u001b[31mred\u001b]0;title\u0007\u009b2J\u202egnp.exe",
  "größe 「報告書」 🚫 שלום",
];

/** An RDCP error on its own line of HTTP, with the request that drew it. */
export function failure({ path = "/rdcp/v1/status", token = TOKEN, status = 400, code, message, details, headers }) {
  const error = { code: code ?? "RDCP_VALIDATION_ERROR", message, protocol: "rdcp/1.0", details };
  return exchange(path, token, status, { error: { ...error, timestamp: "2026-01-01T00:00:00.000Z" } }, headers);
}

export function success({ path = "/rdcp/v1/status", token = TOKEN, headers } = {}) {
  return exchange(path, token, 200, { protocol: "rdcp/1.0" }, headers);
}

function exchange(path, token, status, json, headers = {}) {
  const body = JSON.stringify(json);
  const all = { "Content-Type": "application/json", "Content-Length": Buffer.byteLength(body), ...headers };
  const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`);
  return [
    `GET ${path} HTTP/1.1\r\nHost: api.test\r\nAuthorization: Bearer ${token}\r\nCookie: sid=cookie-5566778899\r\n\r\n`,
    `HTTP/1.1 ${status} X\r\n${lines.join("")}\r\n${body}`,
  ];
}

export const HEADER = PCAPNG_HEADER;

/** One block for each packet, 10 ms apart. Each connection is a list of exchanges. */
export function packetsOf(connections) {
  const blocks = [];
  const emit = (bytes) => blocks.push(packetBlock(bytes, 1_767_225_600_000 + 10 * blocks.length));
  connections.forEach((exchanges, index) => {
    const tcp = new TcpScript({ address: "10.0.0.1", port: 40_000 + index }, { address: "10.0.0.2", port: 80 }, emit);
    tcp.open();
    for (const [request, response] of exchanges) {
      tcp.send("client", Buffer.from(request));
      tcp.send("server", Buffer.from(response));
    }
    tcp.finish("client");
    tcp.finish("server");
  });
  return blocks;
}

export function captureOf(connections) {
  return Buffer.concat([HEADER, ...packetsOf(connections)]);
}

const path = "/rdcp/v1/health";
const quota = (remaining) => ({ "RateLimit-Policy": "2;w=60", "RateLimit-Remaining": remaining });

/** Nine errors on three of four connections, and two violations, each an echoed credential. */
export const UNRULY = [
  HOSTILE.map((message) => failure({ message })),
  [success(), success()],
  [
    failure({ status: 401, code: "RDCP_INVALID_TOKEN", message: `Token ${TOKEN} was rejected` }),
    failure({ status: 401, code: "RDCP_INVALID_TOKEN", message: `Token ${OTHER_TOKEN} too`, token: OTHER_TOKEN }),
    failure({
      path: `/rdcp/v1/a|b/${JWT}?api_key=query-1122334455`,
      message: "Bearer token required, not cookie-5566778899 or query-1122334455",
      details: { password: "hunter2hunter2", tokens_remaining: 3 },
    }),
  ],
  [
    success({ path, headers: quota(1) }),
    success({ path, headers: quota(0) }),
    failure({
      path,
      status: 429,
      code: "RDCP_RATE_LIMITED",
      message: "Slow",
      headers: { ...quota(0), "Retry-After": 2 },
    }),
  ],
];

export function manyFailures(count) {
  return Array.from({ length: count }, (_, index) => failure({ message: `Failure ${index}` }));
}
