import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import { startServing } from "../support/serve.js";
import { needs, needsLinux } from "../support/system.js";
import { withPageOf } from "./shipped-page.js";
import { expect, test } from "./fixtures.js";
import { build, executableIn, output, runtime, shippedApp } from "./runtime.js";

const folder = join(output, "installers");
const built = (ending) =>
  join(
    folder,
    readdirSync(folder).find((name) => name.endsWith(ending)),
  );
const print = (program, ...args) => execFileSync(program, args, { encoding: "utf8" });
const matches = (text, pattern) => [...text.matchAll(pattern)].map(([, match]) => match);

/** As a user whom its namespace does not know, a program is not root and may make no further namespace. */
const WITHOUT_USER_NAMESPACES = ["unshare", "--user"];
const DUMMY_RUNTIME = Buffer.alloc(1024);

/** In place of the tools that electron-builder would download. The AppImage can then be unpacked, but not run. */
function appImageTools() {
  const tools = join(folder, "tools");
  for (const name of [`linux-${process.arch}`, "lib/x64"]) mkdirSync(join(tools, name), { recursive: true });
  writeFileSync(join(tools, `runtime-${process.arch}`), DUMMY_RUNTIME);
  const scripts = { mksquashfs: 'exec mksquashfs "$@" -noD', "desktop-file-validate": "" };
  for (const [name, line] of Object.entries(scripts)) {
    writeFileSync(join(tools, `linux-${process.arch}`, name), `#!/bin/sh\n${line}\n`, { mode: 0o755 });
  }
  return tools;
}

test("the Windows installer makes Wirefault the default for no type of file", () => {
  const { fileAssociations, win, nsis } = parse(readFileSync("electron-builder.yml", "utf8"));
  expect([fileAssociations, win.fileAssociations]).toEqual([undefined, undefined]);
  const keys = matches(readFileSync(nsis.include, "utf8"), /WriteReg\w+ \w+ "Software\\Classes\\(\.[^"]*)"/g);
  expect(keys).toEqual([".pcap\\OpenWithProgids", ".pcapng\\OpenWithProgids"]);
});

if (needsLinux("its installers") && ["dpkg-deb", "mksquashfs", "objdump", "unshare"].every(needs)) {
  test.describe("on Linux", () => {
    test.describe.configure({ mode: "serial" });

    test.beforeAll(() => {
      test.setTimeout(300_000);
      const CUSTOM_FPM_PATH = join(import.meta.dirname, "tools", "fpm.js");
      build(folder, ["--prepackaged", shippedApp], { CUSTOM_FPM_PATH, APPIMAGE_TOOLS_PATH: appImageTools() });
    });
    test.afterAll(() => rmSync(folder, { recursive: true, force: true }));

    test("the deb unpacks to an app that opens the sample", async ({ home }) => {
      const root = join(folder, "deb");
      print("dpkg-deb", "--extract", built(".deb"), root);
      const entry = readFileSync(join(root, "usr/share/applications/wirefault.desktop"), "utf8");
      expect(entry).toContain("application/x-pcapng");
      const [executable] = matches(entry, /^Exec=(\S+) %U$/gm);
      await withPageOf(join(root, executable), [], home.env, async (page) => {
        await page.getByRole("button", { name: /sample/i }).click();
        await expect(page.getByRole("grid", { name: "Errors" }).getByRole("gridcell").first()).toBeVisible();
      });
    });

    test("the deb depends on every library that the executable loads", () => {
      const declared = print("dpkg-deb", "--field", built(".deb"), "Depends")
        .trim()
        .split(/\s*[,|]\s*/);
      expect(declared).toEqual(expect.arrayContaining(["libasound2", "libgbm1"]));
      const pulledIn = matches(print("apt-cache", "depends", "--recurse", "--important", ...declared), /^(\S+)/gm);
      const uncovered = matches(print("objdump", "-p", executableIn(shippedApp)), /NEEDED +(\S+)/g)
        .filter((library) => !readdirSync(shippedApp).includes(library))
        .filter((library) => {
          const owners = matches(print("dpkg-query", "--search", `*/${library}`), /^([^:\s]+)/gm);
          return !owners.some((owner) => pulledIn.includes(owner));
        });
      expect(uncovered).toEqual([]);
    });

    test("the AppImage never turns the sandbox off unasked, and says what to do where it cannot start", () => {
      const root = join(folder, "appimage");
      const offset = String(DUMMY_RUNTIME.length);
      print("unsquashfs", "-offset", offset, "-dest", root, built(".AppImage"), "AppRun", "wirefault.desktop");
      expect(readFileSync(join(root, "wirefault.desktop"), "utf8")).toContain("Exec=AppRun %U");

      const launcher = join(root, "AppRun");
      writeFileSync(executableIn(root), '#!/bin/sh\necho "$@"\n', { mode: 0o755 });
      const start = (program, ...args) => spawnSync(program, args, { encoding: "utf8", env: {} });
      expect(start(launcher, "a.pcap").stdout).toBe("a.pcap\n");
      expect(start(...WITHOUT_USER_NAMESPACES, launcher, "--no-sandbox").stdout).toBe("--no-sandbox\n");
      expect(start(...WITHOUT_USER_NAMESPACES, launcher)).toMatchObject({
        stdout: "",
        stderr: expect.stringContaining("Install the deb"),
      });
    });
  });

  test("where user namespaces are blocked, the command gives the remedy and serves instead", async ({ home }) => {
    const env = { ELECTRON_OVERRIDE_DIST_PATH: runtime };
    const server = await startServing([], { home, env, wrapper: WITHOUT_USER_NAMESPACES });
    const { stderr } = await server.stop();
    expect(stderr).toMatch(/^This system blocks the user namespaces.*\n.*sudo chmod 4755 '.*chrome-sandbox'\n/);
  });
}
