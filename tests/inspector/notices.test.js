import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { capture } from "../support/known-captures.js";
import { scratchFolder } from "../support/scratch.js";
import { opened } from "./support.js";

const SECRET = "s3cr3tVa1ueThatIsLong";

test("a notice hides a secret until secrets are shown", async () => {
  const path = join(scratchFolder(), `log&access_token=${SECRET}&.pcap`);
  writeFileSync(path, readFileSync(capture("sbp/error-frames.pcap")).subarray(0, -5));
  const { inspector, state } = await opened(path);
  expect(state.notices[0].message).toContain("access_token=[redacted-1]");
  await inspector.setRedacting(false);
  expect((await inspector.state()).notices[0].message).toContain(SECRET);
});
