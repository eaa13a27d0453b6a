import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { fileURLToPath, pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { findCommand, startCommand } from "../../main/programs/command";
import { capture, expected } from "../support/known-captures.js";
import { ask, connect } from "../serve/client.js";
import { startServe } from "../support/serve.js";
import { isWindows, needs } from "../support/system.js";

const INSTALL_TIMEOUT_MS = 900_000;
const NOT_SOURCE = [".git", "node_modules", "dist", "release", "test-results"];
const CAPTURE = "sbp/rpc-errors.pcapng";

const root = fileURLToPath(new URL("../..", import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), "wirefault-install-"));
afterAll(() => rmSync(scratch, { recursive: true, force: true }), INSTALL_TIMEOUT_MS);

/** A machine with no compiler, and nothing of the `npm test` that this runs under. */
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local)/.test(name)),
  ),
  CC: "false",
  CXX: "false",
};

/** It goes by way of Wirefault's own launcher, since on Windows npm and the commands that it installs are batch files. */
async function run(cwd, ...words) {
  const { child, status } = await startCommand(findCommand(words), { cwd, env });
  const [stdout, stderr] = await Promise.all([text(child.stdout), text(child.stderr)]);
  if ((await status) !== 0) throw Object.assign(new Error(`${words.join(" ")}: ${stderr}`), { stdout });
  return stdout;
}

async function tarball() {
  // A build would take dist/ away from the tests that run beside this one.
  const [{ filename }] = JSON.parse(
    await run(root, "npm", "pack", "--ignore-scripts", "--json", "--pack-destination", scratch),
  );
  return join(scratch, filename);
}

/** A repository of the working tree, so that what is not yet committed is tested too. */
async function gitUrl() {
  const repository = mkdtempSync(join(scratch, "repository-"));
  for (const name of readdirSync(root).filter((name) => !NOT_SOURCE.includes(name))) {
    cpSync(join(root, name), join(repository, name), { recursive: true });
  }
  const git = (...args) => run(repository, "git", "-c", "user.name=test", "-c", "user.email=test@localhost", ...args);
  await git("init");
  await git("add", "--all");
  await git("commit", "--no-gpg-sign", "--no-verify", "--message", "Everything");
  return `git+${pathToFileURL(repository)}`;
}

function expectOnlyWhatRuns(installed) {
  const contents = readdirSync(installed).filter((name) => name !== "README.md" && name !== "node_modules");
  expect(contents.sort()).toEqual(["LICENSE", "dist", "package.json", "schema"]);
  expect(existsSync(join(installed, "dist", "types", "index.d.ts"))).toBe(true);
  expect(readFileSync(join(installed, "dist", "THIRD-PARTY-NOTICES.txt"), "utf8")).toMatch(/^react \d.*^ws \d/ms);
}

describe("installed from a tarball, with no compiler", () => {
  const project = join(scratch, "project");
  const installed = join(project, "node_modules", "wirefault");
  const bin = join(project, "node_modules", ".bin", "wirefault");
  const { errors } = expected(CAPTURE);

  beforeAll(async () => {
    mkdirSync(project);
    writeFileSync(join(project, "package.json"), JSON.stringify({ private: true, allowScripts: { cap: true } }));
    await run(project, "npm", "install", "--prefer-offline", "--no-audit", await tarball());
  }, INSTALL_TIMEOUT_MS);

  test("it holds only what runs", () => {
    expectOnlyWhatRuns(installed);
    expect(existsSync(join(project, "node_modules", "cap", "build", "Release", "cap.node"))).toBe(false);
  });

  test("report finds the errors", async () => {
    const report = await run(project, bin, "report", capture(CAPTURE), "--format", "json");
    expect(JSON.parse(report).errors).toMatchObject(errors);
  });

  test("serve gives the page and the sample", async ({ onTestFinished }) => {
    const server = await startServe([], { command: join(installed, "dist", "cli.cjs") });
    onTestFinished(() => server.stop());
    expect((await ask(server, `/${new URL(server.url).search}`)).body).toContain("<script");
    const page = await connect(server);
    await page.call("openSample");
    expect((await page.reaches("ready")).counts.errors).toBeGreaterThan(0);
  });

  describe("wirefault/decoders", () => {
    const [, example] = /```js\n(.*?)```/s.exec(readFileSync(join(root, "docs", "install.md"), "utf8"));

    test("runs the documented example", async () => {
      writeFileSync(join(project, "example.mjs"), example);
      const lines = (await run(project, process.execPath, "example.mjs", capture(CAPTURE))).trim().split("\n");
      expect(lines).toEqual(errors.map(({ protocol, code }) => expect.stringContaining(`${protocol} ${code}`)));
    });

    test("can be required too", async () => {
      const script = 'require("wirefault/decoders").catalogueOf("sbp").id';
      expect(await run(project, process.execPath, "--print", script)).toBe("sbp\n");
    });

    test("has types", { timeout: INSTALL_TIMEOUT_MS }, async () => {
      const misuse = 'import { catalogueOf } from "wirefault/decoders";\n// @ts-expect-error\ncatalogueOf(1);\n';
      const sources = { "example.mts": example, "misuse.mts": misuse, "misuse.cts": misuse };
      for (const [name, code] of Object.entries(sources)) writeFileSync(join(project, name), code);
      const options = [
        "--strict",
        "--noEmit",
        "--lib",
        "es2023",
        "--module",
        "nodenext",
        "--types",
        "node",
        "--typeRoots",
      ];
      const tsc = [join(root, "node_modules/typescript/bin/tsc"), ...options, join(root, "node_modules/@types")];
      const complaints = run(project, process.execPath, ...tsc, ...Object.keys(sources));
      expect(await complaints.catch(({ stdout, message }) => stdout || message)).toBe("");
    });
  });
});

test.runIf(needs("git"))("a git URL can be installed globally", { timeout: INSTALL_TIMEOUT_MS }, async () => {
  const prefix = join(scratch, "global");
  await run(
    scratch,
    "npm",
    "install",
    "--global",
    "--prefix",
    prefix,
    "--prefer-offline",
    "--no-audit",
    await gitUrl(),
  );
  expect(await run(scratch, join(prefix, isWindows ? "" : "bin", "wirefault"), "report", capture(CAPTURE))).toContain(
    "orders.cancle",
  );
});

test("the lock file names no registry", () => {
  expect(readFileSync(join(root, "package-lock.json"), "utf8")).not.toContain('"resolved"');
});
