import { readFileSync, writeFileSync } from "node:fs";
import { enginePid } from "../support/processes.js";
import {
  button,
  capture,
  chooseFile,
  column,
  expect,
  expectRowCount,
  overview,
  rows,
  showTab,
  test,
} from "./window.js";

test("the sample opens in one click, with all five protocols", async ({ page, serve }) => {
  await serve();
  await button(page, "Open the sample").click();
  await button(page, "Facets").click();
  const protocols = page.getByRole("list", { name: "Protocol" });
  for (const id of ["sbp", "dtp", "flowlayer", "rapace", "rdcp"]) await expect(protocols).toContainText(id);
});

test("a file opens by the dialog, and closing it goes back to the start", async ({ page, serve }) => {
  await serve();
  await chooseFile(page, button(page, "Open a capture"), capture("sbp/rpc-errors.pcapng"));
  await expectRowCount(page, 8);
  await expect(page).toHaveTitle("rpc-errors.pcapng – Wirefault");
  await button(page, "Close the capture").click();
  await expect(button(page, "Open the sample")).toBeVisible();
});

test("a file that is dropped anywhere takes the place of the open one", async ({ page, serve }) => {
  await serve(capture("sbp/rpc-errors.pcapng"));
  await expectRowCount(page, 8);
  const dataTransfer = await page.evaluateHandle(
    (bytes) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([Uint8Array.from(bytes)], "dropped.pcap"));
      return transfer;
    },
    [...readFileSync(capture("sbp/error-frames.pcap"))],
  );
  await overview(page).dispatchEvent("dragover", { dataTransfer });
  await expect(page.getByText("Drop to open")).toBeVisible();
  await overview(page).dispatchEvent("drop", { dataTransfer });
  await expectRowCount(page, 10);
  await expect(page.getByText("Drop to open")).toBeHidden();
});

test("a recent file opens from the start screen", async ({ page, serve }) => {
  await serve(capture("sbp/rpc-errors.pcapng"));
  await button(page, "Close the capture").click();
  await button(page.getByRole("list", { name: "Recent files" }), "rpc-errors.pcapng").click();
  await expectRowCount(page, 8);
});

test("a file that is no capture is named, with what it seems to be", async ({ page, serve }) => {
  await serve();
  const file = {
    name: "notes.txt",
    mimeType: "text/plain",
    buffer: Buffer.from("These are only some words, and no packets.\n"),
  };
  await chooseFile(page, button(page, "Open a capture"), file);
  await expect(page.getByRole("alert")).toContainText(/notes\.txt.*text/);
  await expect(button(page, "Open the sample")).toBeVisible();
});

test("a healthy capture says what was read and that nothing failed", async ({ page, serve }) => {
  await serve(capture("sbp/healthy.pcapng"));
  await expect(page.getByRole("heading", { name: "Nothing failed" })).toBeVisible();
  await expect(page.getByText(/Read \d+ packets and \d+ messages on \d+ connections \(\d+ sbp/)).toBeVisible();
});

test("a cut file keeps its notice in sight in every view", async ({ page, serve }) => {
  const path = test.info().outputPath("cut.pcap");
  writeFileSync(path, readFileSync(capture("sbp/error-frames.pcap")).subarray(0, -7));
  await serve(path);
  await expect(rows(page).first()).toBeVisible();
  await showTab(page, "Connections");
  await expect(page.getByRole("list", { name: "Notices" })).toContainText("Truncated file");
});

test("an encrypted notice offers to add a key, and the capture is read again", async ({ page, serve }) => {
  const [key] = /[0-9a-f]{64}/.exec(readFileSync(capture("dtp/no-key.expected.json"), "utf8"));
  await serve(capture("dtp/no-key.pcap"));
  await expect(page.getByRole("heading", { name: "No errors in what could be read" })).toBeVisible();
  await button(page, "Add a key").click();
  await page.getByLabel("DTP key").fill("not hex");
  await page.keyboard.press("Enter");
  await expect(page.getByLabel("DTP key")).toHaveAttribute("aria-invalid", "true");
  await page.getByLabel("DTP key").fill(key);
  await button(page, "Done").click();
  await expect(column(page, "code")).toHaveText([/^3001/, /^6001/, /^8001/]);
  await expect(page.getByRole("list", { name: "Notices" })).toBeHidden();
});

test("a key log decrypts TLS, and forgetting it undoes that", async ({ page, serve }) => {
  await serve(capture("everyday/tls-keylog.pcapng"));
  await button(page, "Add a key").first().click();
  await chooseFile(page, button(page, "Choose…"), capture("everyday/tls-keylog.keys"));
  await expect(page.getByRole("dialog")).toContainText("tls-keylog.keys");
  await button(page, "Done").click();
  await expectRowCount(page, 8);
  await button(page, "Keys").click();
  await button(page, "Forget all keys").click();
  await button(page, "Done").click();
  await expect(page.getByRole("list", { name: "Notices" })).toContainText("Encrypted");
});

test("when the decoding process dies, the window says so and reopens the capture", async ({ page, serve }) => {
  const { pid } = await serve(capture("sbp/rpc-errors.pcapng"));
  await expectRowCount(page, 8);
  process.kill(enginePid(pid), "SIGKILL");
  await expect(page.getByRole("heading", { name: "Decoding has stopped" })).toBeVisible();
  await button(page, "Reopen").click();
  await expectRowCount(page, 8);
});
