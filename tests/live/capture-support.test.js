import { writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { describe, expect, test } from "vitest";
import { parseInterfaces } from "../../main/live/capture/interfaces";
import { explainObstacles } from "../../main/live/capture/remedies";
import { scratchFolder } from "../support/scratch.js";
import { lacking, needs } from "../support/system.js";
import { launch } from "./command.js";

test("wirefault interfaces lists loopback with its address", async () => {
  const command = launch(["interfaces"]);
  expect(await command.ended).toBe(0);
  expect(command.stdout).toMatch(/^lo0? +127\.0\.0\.1.*Loopback/m);
});

test("the lists of dumpcap and tcpdump are read, without what is no network", () => {
  const listing = [
    "1. \\Device\\NPF_{5A1C} (Wi-Fi (2))\r",
    "2. \\Device\\NPF_Loopback (Adapter for loopback traffic capture)\r",
    "3.tun9 [Up, Running]",
    "4.any (Pseudo-device that captures on all interfaces) [Up, Running]",
    "5.nflog (Linux netfilter log (NFLOG) interface) [none]",
  ].join("\n");
  expect(parseInterfaces(listing).map(({ name, description, loopback }) => [name, description, loopback])).toEqual([
    ["\\Device\\NPF_{5A1C}", "Wi-Fi (2)", false],
    ["\\Device\\NPF_Loopback", "Adapter for loopback traffic capture", true],
    ["tun9", null, false],
    ["any", "Pseudo-device that captures on all interfaces", false],
  ]);
});

test.each([
  ["linux", "dumpcap", "permission", /usermod -aG wireshark.*setcap/],
  ["linux", "tcpdump", "permission", /setcap .*tcpdump/],
  ["linux", "dumpcap", "missing", /apt install/],
  ["darwin", "tcpdump", "permission", /\/dev\/bpf.*ChmodBPF/],
  ["win32", "dumpcap", "missing", /Npcap/],
])("on %s, %s %s is answered with its fix and with the proxy", (platform, backend, kind, fix) => {
  const [problem, remedy, offer] = explainObstacles([{ backend, kind }], platform).split("\n");
  expect(problem).toContain(backend);
  expect(remedy).toMatch(fix);
  expect(offer).toContain("wirefault proxy");
});

describe.runIf(process.getuid?.() === 0 || lacking("root, to give and take the permission to capture"))("auto", () => {
  test.runIf(needs("tcpdump"))("passes over a backend that does not work", async () => {
    const folder = scratchFolder();
    writeFileSync(join(folder, "dumpcap"), "#!/bin/sh\necho broken >&2\nexit 1\n", { mode: 0o755 });
    const command = launch(["interfaces"], { env: { PATH: folder + delimiter + process.env.PATH } });
    await command.ended;
    expect(command.stderr).toContain("Capture with tcpdump");
  });

  test.runIf(needs("setpriv") && needs("dumpcap"))("gives the fix when none has permission", async () => {
    const wrapper = ["setpriv", "--bounding-set=-net_raw", "--inh-caps=-net_raw"];
    const command = launch(["capture", "-i", "lo", "-f", "tcp port 1"], { wrapper });
    expect(await command.ended).toBe(2);
    expect(command.stderr).toMatch(/dumpcap has no permission.*\n.*setcap.*\n.*wirefault proxy/);
  });
});
