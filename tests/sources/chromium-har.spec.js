import { once } from "node:events";
import http from "node:http";
import { expect, test } from "@playwright/test";
import { makeWorkspace } from "../cli/workspace.js";

const ANSWERS = {
  "/": [200, { "Content-Type": "text/html" }, '<link rel="icon" href="data:,">'],
  "/missing": [404, { "Content-Type": "text/plain" }, "Nothing here"],
  "/rdcp/v1/status": [
    429,
    { "Content-Type": "application/json", "Retry-After": "7" },
    '{"error":{"code":"RDCP_RATE_LIMITED","message":"Später"}}',
  ],
  "/graphql": [
    200,
    { "Content-Type": "application/json" },
    '{"data":null,"errors":[{"message":"No","extensions":{"code":"FORBIDDEN"}}]}',
  ],
};

test("a HAR recorded from Chromium gives its errors", async ({ browser }) => {
  const server = http.createServer(({ url }, response) => {
    const [status, headers, body] = ANSWERS[url];
    response.writeHead(status, headers).end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const workspace = makeWorkspace();
  try {
    const context = await browser.newContext({ recordHar: { path: workspace.path("page.har") } });
    const page = await context.newPage();
    await page.goto(`http://127.0.0.1:${server.address().port}/`);
    await page.evaluate(async () => {
      const graphql = { method: "POST", body: JSON.stringify({ query: "query Secrets { all }" }) };
      for (const [path, options] of [["/missing"], ["/rdcp/v1/status"], ["/graphql", graphql]])
        await (await fetch(path, options)).text();
    });
    await page.waitForLoadState("networkidle");
    await context.close();

    expect(workspace.json("page.har").errors).toMatchObject([
      { packet: 2, protocol: "http", code: "404", message: "Nothing here", request: { name: "GET /missing" } },
      { packet: 3, protocol: "rdcp", message: "Später", rateLimit: { retryAfterMs: 7000 } },
      { packet: 4, protocol: "graphql", code: "FORBIDDEN", request: { name: "Secrets" } },
    ]);
  } finally {
    server.close();
    workspace.remove();
  }
});

for (const name of ["page.har", "page.har.zip"]) {
  test(`what Chromium marks as failed in ${name} is one row each`, async ({ browser }) => {
    const server = http.createServer(({ url, socket }, response) => {
      if (url === "/empty") return socket.end();
      if (url === "/cut") return response.writeHead(200, { "Content-Length": 99 }).write("part", () => socket.end());
      if (url === "/loop") return response.writeHead(302, { Location: "/loop" }).end();
      const [status, headers, body] = ANSWERS[url] ?? ANSWERS["/"];
      response.writeHead(status, headers).end(body);
    });
    server.on("upgrade", (_, socket) => socket.end("HTTP/1.1 403 Forbidden\r\nContent-Length: 0\r\n\r\n"));
    await once(server.listen(0, "127.0.0.1"), "listening");
    const other = http.createServer((_, response) => response.end());
    await once(other.listen(0, "127.0.0.1"), "listening");
    const workspace = makeWorkspace();
    try {
      const context = await browser.newContext({ recordHar: { path: workspace.path(name), content: "attach" } });
      const page = await context.newPage();
      await page.goto(`http://127.0.0.1:${server.address().port}/`);
      await page.evaluate(async (elsewhere) => {
        const paths = ["/missing", "/empty", "/cut", "/loop", `http://${elsewhere}/cors`, `https://${elsewhere}/tls`];
        for (const path of paths)
          await fetch(path, { method: "PUT" })
            .then((response) => response.text())
            .catch(() => {});
        await new Promise((resolve) => (new WebSocket("/ws").onclose = resolve));
      }, `127.0.0.1:${other.address().port}`);
      await context.close();

      const { errors, notices } = workspace.json(name);
      expect(errors.map(({ code, request }) => `${code} ${request.name}`)).toEqual([
        "404 PUT /missing",
        "no-response PUT /empty",
        "cut-short PUT /cut",
        "net::ERR_TOO_MANY_REDIRECTS PUT /loop",
        "cors-refused PUT /cors",
        "net::ERR_SSL_PROTOCOL_ERROR PUT /tls",
        "403 GET /ws",
      ]);
      expect([errors[0].message, notices]).toEqual(["Nothing here", []]);
    } finally {
      server.close();
      other.close();
      workspace.remove();
    }
  });
}
