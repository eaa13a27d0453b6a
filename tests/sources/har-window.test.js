import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { zipSync } from "fflate";
import { expect, test } from "vitest";
import { ALL, BY_TIME, WHOLE, opened } from "../inspector/support.js";
import { harEntry, harFile } from "../support/har.js";
import { scratchFolder } from "../support/scratch.js";
import { bytesOf } from "../support/wire.js";

const TOKEN = "AAmadeUp0madeUp1madeUp2madeUp3madeU";
const url = `https://api.test/bot7000000001:${TOKEN}/send`;

test("each row of a zipped HAR file opens its conversation, and the window is told no token from a path", async () => {
  const refused = harEntry({ url, status: 429, headers: { "Retry-After": "9" }, body: `{"message":"${TOKEN}"}` });
  const failed = harEntry({ url, startedDateTime: "2026-01-01T00:00:01Z", response: { _error: "net::ERR_TIMED_OUT" } });
  const path = join(scratchFolder(), "page.har.zip");
  writeFileSync(path, zipSync({ "har.har": bytesOf(harFile(refused, failed)) }));
  const { inspector, errors } = await opened(path);

  const talks = [];
  for (const { id } of await errors())
    talks.push(await inspector.conversation({ anchor: { kind: "error", id }, from: null, text: "" }, WHOLE));
  expect(talks.map(({ items }) => items.map(({ summary }) => summary))).toEqual([
    ["GET /bot7000000001:[redacted-1]/send", "429"],
    ["GET /bot7000000001:[redacted-1]/send", "net::ERR_TIMED_OUT"],
  ]);

  const { request, error } = await inspector.exchange(0);
  const shown = await Promise.all([
    inspector.state(),
    errors(),
    inspector.overview(ALL),
    inspector.groups(ALL, { by: "count", descending: true }, WHOLE),
    inspector.violations(ALL, BY_TIME, WHOLE),
    inspector.quotas(WHOLE),
    inspector.quota(0, null),
    inspector.error(0),
    inspector.copyError(1, "markdown"),
    inspector.differences(0),
    inspector.curl(0),
    ...["request:", "operation:", "message:"].map((filter) => inspector.completeFilter(filter, filter.length)),
  ]);
  expect(JSON.stringify([shown, request, atob(request.base64), atob(error.base64)])).not.toContain(TOKEN);
});
