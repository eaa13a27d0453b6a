import { once } from "node:events";
import * as http2 from "node:http2";
import * as https from "node:https";
import * as tls from "node:tls";
import { describe, expect, onTestFinished, test } from "vitest";
import { makeCertificate } from "../support/certificate.js";
import { eventually } from "../support/eventually.js";
import {
  answerWithStatus,
  closedPort,
  commandIds,
  connect,
  get,
  readToEnd,
  sendCommands,
  serve,
  serveRejections,
  serveStatuses,
} from "../support/peers.js";
import { needs } from "../support/system.js";
import { proxyTo, stopAndDecode } from "./recordings.js";

async function serveSecurely(options = {}) {
  const { key, cert, file } = makeCertificate();
  const server = https.createServer({ key, cert, ...options }, answerWithStatus);
  return { server, caFile: file, targetPort: await serve(server) };
}

async function expectRefusal({ port, recording }, words) {
  expect(await get(port, "/")).toMatchObject({ status: 502, body: expect.stringMatching(words) });
  await eventually(() => expect(recording.status().events[0]?.message).toMatch(words));
  expect((await stopAndDecode(recording)).faults).toEqual([]);
}

describe.runIf(needs("openssl"))("a TLS target", () => {
  test("is trusted by a CA file, is told its name, and has its errors read", async () => {
    const { server, caFile, targetPort } = await serveSecurely();
    const { port, recording } = await proxyTo(`https://localhost:${targetPort}`, { caFile });
    const [[socket], answer] = await Promise.all([once(server, "secureConnection"), get(port, "/403")]);

    expect(socket.servername).toBe("localhost");
    expect(answer).toMatchObject({ status: 403, body: `localhost:${targetPort} /403` });
    expect((await stopAndDecode(recording)).faults).toMatchObject([{ protocol: "http", code: "403" }]);
  });

  test("carries a WebSocket", async () => {
    const { key, cert, file } = makeCertificate();
    const targetPort = await serveRejections(https.createServer({ key, cert }));
    const { port, recording } = await proxyTo(`wss://localhost:${targetPort}`, { caFile: file });
    await sendCommands(port, 3);
    expect((await stopAndDecode(recording)).faults.map(({ requestId }) => requestId)).toEqual(commandIds(3));
  });

  test("speaks HTTP/2 to a client that does", async () => {
    const { key, cert, file } = makeCertificate();
    const targetPort = await serve(http2.createSecureServer({ key, cert }, answerWithStatus));
    const { recording } = await proxyTo(`https://localhost:${targetPort}`, { caFile: file });
    const session = http2.connect(recording.status().address).on("error", () => {});
    onTestFinished(() => session.destroy());
    expect(await once(session.request({ ":path": "/418" }), "response")).toMatchObject({ 0: { ":status": 418 } });
  });

  test("is passed a half-close", async () => {
    const { key, cert } = makeCertificate();
    const echoLate = async (socket) => socket.end(await readToEnd(socket));
    const targetPort = await serve(tls.createServer({ key, cert, allowHalfOpen: true }, echoLate));
    const { port } = await proxyTo(`https://localhost:${targetPort}`, { insecure: true });
    const client = await connect(port);
    expect(String(await readToEnd(client.end("\0question")))).toBe("\0question");
  });

  test("is refused if nobody vouches for it", async () => {
    const { targetPort } = await serveSecurely();
    await expectRefusal(
      await proxyTo(`https://localhost:${targetPort}`),
      /certificate .* self.signed.*--ca.*--insecure/,
    );
  });

  test("is refused under a name that its certificate lacks", async () => {
    const { caFile, targetPort } = await serveSecurely();
    await expectRefusal(
      await proxyTo(`https://127.0.0.1:${targetPort}`, { caFile }),
      /certificate .* 127\.0\.0\.1 is not/,
    );
  });

  test("is taken unchecked when that was asked for, and the status says so", async () => {
    const { targetPort } = await serveSecurely();
    const { port, recording } = await proxyTo(`https://127.0.0.1:${targetPort}`, { insecure: true });
    expect((await get(port, "/")).status).toBe(200);
    expect(recording.status().description).toContain("without checking its certificate");
  });

  test("that wants a client certificate is explained", async () => {
    const { caFile, targetPort } = await serveSecurely({ requestCert: true });
    const { port, recording } = await proxyTo(`https://localhost:${targetPort}`, { caFile });
    await expect(get(port, "/")).rejects.toThrow();
    await eventually(() => expect(recording.status().events[0]?.message).toMatch(/^TLS with .* certificate required/));
  });

  test("that speaks no TLS is explained", async () => {
    await expectRefusal(await proxyTo(`https://localhost:${await serveStatuses()}`), /does not speak TLS/);
  });

  test("needs a CA file that holds a certificate", async () => {
    const { keyFile } = makeCertificate();
    const target = `https://localhost:${await closedPort()}`;
    await expect(proxyTo(target, { caFile: keyFile })).rejects.toThrow(/holds no certificate/);
    await expect(proxyTo(target, { caFile: `${keyFile}.gone` })).rejects.toThrow(/CA file .* no such file/);
  });
});
