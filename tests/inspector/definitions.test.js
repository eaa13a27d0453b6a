import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { conversation } from "../support/conversation.js";
import { scratchFolder } from "../support/scratch.js";
import { TILL, writeTill } from "../window/own-traffic.js";
import { opened, startInspector } from "./support.js";

function write(name, text) {
  const path = join(scratchFolder(), name);
  writeFileSync(path, text);
  return path;
}

test("a file with a mistake, a missing one and a second of one protocol leave the others in force", async () => {
  const { inspector, settled, errors } = await opened(writeTill(join(scratchFolder(), "till.pcap")));
  const missing = join(scratchFolder(), "gone.yaml");
  await inspector.setDefinitions([
    write("bad.yaml", "protocol: []"),
    missing,
    write("a.yaml", TILL),
    write("b.yaml", TILL),
  ]);
  expect((await settled()).definitions).toMatchObject([
    { defined: null, problem: expect.stringMatching(/^bad\.yaml:1.*protocols/) },
    { defined: null, problem: expect.stringMatching(/^Cannot read gone\.yaml/) },
    { defined: { protocols: ["till"], codes: 2 }, problem: null },
    { defined: null, problem: expect.stringContaining("defined twice") },
  ]);
  expect(await errors("protocol:till")).toHaveLength(2);

  await inspector.setDefinitions([]);
  await settled();
  expect(await errors()).toMatchObject([{ guess: true }, { guess: true }]);
});

test("a file that goes and comes back unchanged has nothing read again, and is never overwritten", async () => {
  const { inspector, settled, until } = await opened(writeTill(join(scratchFolder(), "till.pcap")));
  const path = write("till.yaml", TILL);
  await inspector.setDefinitions([path]);
  const { generation } = await settled();
  rmSync(path);
  await until(({ definitions }) => definitions[0].problem !== null);
  writeFileSync(path, TILL);
  expect(await until(({ definitions }) => definitions[0].problem === null)).toMatchObject({ generation });
  await expect(inspector.exportTo(path, { format: "json", scope: { kind: "all" } })).rejects.toThrow("would overwrite");
});

test("a draft holds no secret, even one that is echoed as a code while secrets are shown", async () => {
  const secret = "CorrectHorseBatteryStaple";
  const talk = conversation()
    .upgrade({ Authorization: `Bearer ${secret}` })
    .text("client", { id: 1, type: "login", password: secret })
    .text("server", { id: 1, type: "error", code: secret })
    .text("server", { type: "error", code: "LOCKED_OUT" });
  const { inspector, settled } = await opened(write("login.pcap", talk.capture()));
  await inspector.setRedacting(false);
  const draft = await inspector.draftDefinition({ kind: "error", id: 0 });
  expect(draft.text).toContain("LOCKED_OUT");
  expect(draft.text).not.toContain(secret);
  expect(await inspector.checkDefinition(draft)).toBeNull();

  await inspector.setDefinitions([write(draft.name, draft.text)]);
  await settled();
  expect((await inspector.draftDefinition({ kind: "connection", id: 0 })).name).toBe("my-protocol-2.yaml");
});

test("the reference lists the codes that are no errors", async () => {
  const rapace = (await startInspector().inspector.reference()).find(({ id }) => id === "rapace");
  expect(rapace.nonErrors).toMatchObject([{ code: "0", name: "OK" }]);
});
