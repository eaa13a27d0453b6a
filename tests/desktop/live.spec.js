import { descendantsOf, survivors } from "../support/processes.js";
import { lacking, needs } from "../support/system.js";
import { expect, test } from "./fixtures.js";

test("the demo runs in the packaged app", async ({ launch }) => {
  const app = await launch();
  await app.page.getByRole("button", { name: /demo/i }).click();
  const protocols = expect.arrayContaining(["dtp", "flowlayer", "rapace", "rdcp", "sbp"]);
  await expect.poll(async () => Object.keys((await app.state()).protocols)).toEqual(protocols);
  await expect(app.errorRows().filter({ hasText: "RDCP_RATE_LIMITED" }).first()).toBeVisible();
});

if (needs("dumpcap") && (process.getuid?.() === 0 || lacking("root, to capture packets"))) {
  test("the packaged app captures, and its backend ends when it is killed", async ({ launch, target }) => {
    const app = await launch();
    await app.page.getByRole("button", { name: /sample/i }).waitFor();
    const request = { kind: "capture", interface: "lo", filter: `tcp port ${new URL(target.url).port}` };
    expect(JSON.stringify(await app.call("startLive", { ...request, backend: "cap" }))).toContain("cannot load it");
    await app.call("startLive", { ...request, backend: "auto" });

    await fetch(new URL("/orders", target.url));
    await expect(app.errorRows()).toHaveText([/503.*GET \/orders/]);
    const backend = descendantsOf(app.process.pid).filter(({ command }) => command.startsWith("dumpcap"));
    expect(backend).toHaveLength(1);
    await app.kill();
    expect(survivors(backend)).toEqual([]);
  });
}
