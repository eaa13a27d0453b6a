import {
  button,
  capture,
  column,
  expect,
  expectRowCount,
  filterBox,
  openRow,
  pane,
  rows,
  showTab,
  test,
} from "./window.js";

test("violations are listed with their rules in plain words, and open their conversation", async ({ page, serve }) => {
  await serve(capture("sbp/misbehaving.pcapng"));
  await showTab(page, "Violations");
  await expectRowCount(page, 15);
  await filterBox(page).fill("rule:sbp.handshake-first");
  await filterBox(page).press("Enter");
  await expect(column(page, "ruleText")).toHaveText([/handshake/i]);
  await openRow(page, "sbp.handshake-first");
  await expect(pane(page).getByRole("option", { selected: true })).toContainText(/From the client.*user\.get/);
});

test("connections give their counts and endings, and lead to their errors", async ({ page, serve }) => {
  await serve(capture("sbp/error-frames.pcap"));
  await showTab(page, "Connections");
  await expectRowCount(page, 3);
  await expect(column(page, "protocol").first()).toHaveText(/websocket › sbp$/);
  await expect(column(page, "ending").first()).toHaveText(/^Closed by the (client|server)$/);
  await expect(column(page, "unanswered").first()).toHaveText(/^\d+$/);
  await rows(page).first().click();
  await expect(pane(page).getByRole("option").first()).toContainText("GET");
  await button(page, "List 8 errors").click();
  await expect(page.getByRole("grid", { name: "Errors" })).toHaveAttribute("aria-rowcount", "9");
});

test("connections can be searched", async ({ page, serve }) => {
  await serve(capture("sbp/error-frames.pcap"));
  await showTab(page, "Connections");
  const client = await column(page, "client").last().textContent();
  await page.getByRole("searchbox").fill(client);
  await expect(column(page, "client")).toHaveText([client]);
});

test("the reference is searchable with no capture open", async ({ page, serve }) => {
  await serve();
  await showTab(page, "Reference");
  const entries = page.getByRole("region", { name: "Codes and rules" });
  await page.getByRole("searchbox").fill("websocket 1009");
  await expect(entries.getByRole("heading", { name: "1009 Message Too Big" })).toBeVisible();
  await expect(entries.getByRole("heading", { name: /^429/ })).toBeHidden();
  await page.getByRole("searchbox").fill("no such thing anywhere");
  await expect(entries).toContainText("No code or rule matches");
});

test("every view fits the smallest window", async ({ page, serve }) => {
  await page.setViewportSize({ width: 1000, height: 650 });
  await serve(capture("rdcp/misbehaving.pcapng"));
  await expect(button(page, "Menu")).toBeInViewport({ ratio: 1 });
  for (const view of ["Errors", "Violations", "Connections"]) {
    await showTab(page, view);
    await rows(page).first().click();
    await expect(button(page, "Close the details")).toBeInViewport({ ratio: 1 });
    await expect(page.getByRole("columnheader").last()).toBeInViewport({ ratio: 0.99 });
  }
});
