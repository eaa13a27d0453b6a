import { createHash } from "node:crypto";
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { zipSync } from "fflate";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { downloadElectron } from "../../app/desktop/download-electron";
import { closedPort, serve } from "../support/peers.js";
import { scratchFolder } from "../support/scratch.js";
import { builtCommand, startServing } from "../support/serve.js";

const modules = fileURLToPath(new URL("../../node_modules", import.meta.url));
const ARCHIVE = Buffer.from(zipSync({ version: Buffer.from("unpacked") }));

/** Electron's real package, without its binary, and expecting `ARCHIVE` as that. */
function electronPackage() {
  const folder = join(scratchFolder(), "node_modules", "electron");
  mkdirSync(folder, { recursive: true });
  for (const name of ["install.js", "package.json"]) cpSync(join(modules, "electron", name), join(folder, name));
  mkdirSync(join(folder, "node_modules"));
  for (const scope of ["@electron", "@electron-internal"]) {
    symlinkSync(join(modules, scope), join(folder, "node_modules", scope), "junction");
  }
  const { version } = JSON.parse(readFileSync(join(folder, "package.json")));
  const name = `electron-v${version}-${process.platform}-${process.arch}.zip`;
  const checksum = createHash("sha256").update(ARCHIVE).digest("hex");
  writeFileSync(join(folder, "checksums.json"), JSON.stringify({ [name]: checksum }));
  return folder;
}

/** Leaves the download no place to go but this one. */
function useMirror(mirror, proxy) {
  onTestFinished(() => vi.unstubAllEnvs());
  for (const name of Object.keys(process.env)) if (/_proxy$|electron/i.test(name)) vi.stubEnv(name, undefined);
  vi.stubEnv("ELECTRON_MIRROR", mirror);
  vi.stubEnv("HTTPS_PROXY", proxy);
  vi.stubEnv("electron_config_cache", scratchFolder());
}

describe("Electron's download", () => {
  test("tells its progress, and is unpacked without being fetched again", async () => {
    const requests = [];
    const mirror = createServer(({ url }, response) => requests.push(url) && response.end(ARCHIVE));
    useMirror(`http://127.0.0.1:${await serve(mirror)}/`);
    const [folder, shares] = [electronPackage(), []];
    await downloadElectron(folder, (share) => shares.push(share));
    expect(readFileSync(join(folder, "dist", "version"), "utf8")).toBe("unpacked");
    expect([shares.at(-1), requests.length]).toEqual([1, 1]);
  });

  test("goes through HTTPS_PROXY", async () => {
    const [tunnels, port] = [[], await closedPort()];
    const proxy = createServer().on("connect", ({ url }, socket) => {
      tunnels.push(url);
      socket.end("HTTP/1.1 407 Who Are You\r\n\r\n");
    });
    useMirror(`https://127.0.0.1:${port}/`, `http://127.0.0.1:${await serve(proxy)}`);
    await expect(downloadElectron(electronPackage(), () => {})).rejects.toThrow("407");
    expect(tunnels).toEqual([`127.0.0.1:${port}`]);
  });

  test("that fails is explained, and the interface is served instead", async () => {
    useMirror(`http://127.0.0.1:${await closedPort()}/`);
    const dist = join(electronPackage(), "..", "..", "dist");
    cpSync(dirname(builtCommand), dist, { recursive: true });
    const server = await startServing([], { command: join(dist, "cli.cjs"), env: { DISPLAY: ":none" } });
    const { stderr } = await server.stop();
    expect(stderr).toMatch(/^Electron could not be downloaded \(.*ECONNREFUSED.*\), so .*\n.*HTTPS_PROXY.*\n$/);
  });
});
