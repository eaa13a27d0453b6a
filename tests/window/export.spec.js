import { button, capture, expect, expectRowCount, exportAs, filterBox, rows, selectedRows, test } from "./window.js";

const codesIn = (report) => JSON.parse(report).errors.map(({ code }) => code);

test.beforeEach(async ({ page, serve }) => {
  await serve(capture("sbp/rpc-errors.pcapng"));
  await expectRowCount(page, 8);
});

test("the current filter is exported, or everything in spite of it", async ({ page }) => {
  await filterBox(page).fill("retry:yes");
  await expectRowCount(page, 2);
  expect(codesIn(await exportAs(page, "JSON"))).toEqual(["2429", "2000"]);
  expect(codesIn(await exportAs(page, "JSON", "Everything"))).toHaveLength(8);
});

test("the selected rows are exported", async ({ page }) => {
  await rows(page).nth(1).click();
  await rows(page)
    .nth(3)
    .click({ modifiers: ["Shift"] });
  await expect(selectedRows(page)).toHaveCount(3);
  await rows(page)
    .nth(2)
    .click({ modifiers: ["ControlOrMeta"] });
  await rows(page)
    .nth(0)
    .click({ modifiers: ["ControlOrMeta"] });
  await expect(page.getByText("3 errors selected")).toBeVisible();
  expect(codesIn(await exportAs(page, "JSON"))).toEqual(["1101", "2429", "1103"]);
});

test("every format is offered, and pcapng warns that it cannot be redacted", async ({ page }) => {
  for (const format of ["HTML", "Markdown", "CSV", "NDJSON", "pcapng"]) {
    expect(await exportAs(page, format), format).toContain("UnsupportedMethod");
  }
  await button(page, "Export").click();
  await page.getByRole("radio", { name: "pcapng" }).check();
  await expect(page.getByRole("note")).toContainText("cannot be redacted");
});
