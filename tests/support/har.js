const STARTED = "2026-01-01T00:00:00.000Z";

const listOf = (headers) => Object.entries(headers).map(([name, value]) => ({ name, value }));

/** One entry, as a browser would save it. `body` is text, or `undefined` for one that the browser left out. */
export function harEntry({
  method = "GET",
  url = "https://api.test/items",
  status = 200,
  headers = {},
  body,
  requestBody,
  ...more
}) {
  return {
    startedDateTime: STARTED,
    time: 12.5,
    request: { method, url, headers: [], postData: requestBody && { mimeType: "application/json", text: requestBody } },
    response: {
      status,
      statusText: "",
      headers: listOf(headers),
      content: { size: body?.length ?? 100, mimeType: "application/json", text: body },
    },
    serverIPAddress: "192.0.2.2",
    ...more,
  };
}

export function harFile(...entries) {
  return {
    log: { version: "1.2", creator: { name: "test", version: "1" }, pages: [{ title: 'a "page" {' }], entries },
  };
}

/** Decoded messages, dressed up as a HAR file: each HTTP response an entry, and the rest one WebSocket. */
export function harOf(messages) {
  const responses = messages.filter(({ protocol, role }) => protocol === "http" && role === "reply");
  const entries = responses.map(({ summary, bytes }) => {
    const [head, ...body] = bytes.toString().split("\r\n\r\n");
    const headers = Object.fromEntries(
      head
        .split("\r\n")
        .slice(1)
        .map((line) => line.split(": ", 2)),
    );
    return harEntry({
      status: parseInt(summary),
      headers,
      body: body.join(""),
      requestBody: '{"query":"query Q { a }"}',
    });
  });
  const _webSocketMessages = messages
    .filter(({ protocol }) => protocol !== "http")
    .map(({ from, bytes }) => ({
      type: from === "client" ? "send" : "receive",
      time: 1767225601,
      opcode: 2,
      data: bytes.toString("base64"),
    }));
  return harFile(...entries, harEntry({ url: "wss://api.test/ws", status: 101, _webSocketMessages }));
}
