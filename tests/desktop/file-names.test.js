import { expect, test } from "vitest";
import { exportName, recordingName, safeFileName } from "../../app/shell/file-names";

test("suggested names are fit for any file system", () => {
  expect(exportName("api.v2.pcapng.gz", "html")).toBe("api.v2-errors.html");
  expect(exportName("Proxy to ws://host:80/", "md")).toBe("Proxy to ws-host-80-errors.md");
  expect(exportName(null, "csv")).toBe("capture-errors.csv");
  expect(recordingName(new Date(2026, 2, 14, 15, 9, 26))).toBe("wirefault-2026-03-14-150926.pcapng");
  expect(safeFileName("..")).toBe("capture");
  expect(safeFileName(`${"語".repeat(50_000)}.pcap`)).toBe(`${"語".repeat(65)}.pcap`);
});
