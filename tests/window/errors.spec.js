import { readFileSync } from "node:fs";
import {
  button,
  capture,
  chooseFromMenu,
  column,
  dragAcross,
  expect,
  expectRowCount,
  filterBox,
  grid,
  openRow,
  overview,
  pane,
  rows,
  selectedRows,
  test,
} from "./window.js";

const header = (page, name) => page.getByRole("columnheader", { name });
const widthOf = async (locator) => (await locator.boundingBox()).width;

let server;
test.beforeEach(async ({ page, serve }) => {
  server = await serve(capture("sbp/misbehaving.pcapng"));
  await expectRowCount(page, 15);
});

test("the overview gives the answer first, and the worst group leads to its cause", async ({ page }) => {
  await expect(overview(page).getByRole("heading", { name: "15 errors" })).toBeVisible();
  await expect(button(overview(page), "3 fatal")).toBeVisible();
  await page.getByRole("list", { name: "Worst groups" }).getByRole("button").first().click();
  await expect(column(page, "code")).toHaveText(["1000 ProtocolViolation"]);
  await expect(pane(page)).toContainText("Expected Handshake frame, received Message");
});

test("the overview is busy from the moment that its figures are those of an earlier filter", async ({ page }) => {
  await expect(overview(page)).toHaveAttribute("aria-busy", "false");
  await page.clock.install({ time: 0 });
  await page.clock.pauseAt(3_600_000);
  await button(overview(page), "3 fatal").dispatchEvent("click");
  await expect(button(overview(page), "3 fatal")).toHaveAttribute("aria-pressed", "true");
  await expect(overview(page)).toHaveAttribute("aria-busy", "true");
  await page.clock.resume();
  await expect(overview(page).getByRole("heading", { name: "3 of 15 errors" })).toBeVisible();
  await expect(overview(page)).toHaveAttribute("aria-busy", "false");
});

test("a row has every column", async ({ page }) => {
  const address = /:\d+$/;
  await expect(rows(page).first().getByRole("gridcell")).toHaveText([
    /^\d\d:\d\d:\d\d\.\d{3}$/,
    "sbp",
    "1000 ProtocolViolation",
    "Fatal",
    "No",
    "user.get",
    /ms$/,
    address,
    address,
    "Expected Handshake frame, received Message",
  ]);
});

test("the timeline is brushed by mouse and by keyboard", async ({ page }) => {
  const timeline = page.getByRole("slider", { name: "Timeline" });
  await dragAcross(timeline, 0.001, 0.3);
  await expect(overview(page).getByRole("heading", { name: /^\d+ of 15 errors/ })).toBeVisible();
  const [, until] = (await timeline.getAttribute("aria-valuetext")).split(" to ");
  await expect
    .poll(async () => (await column(page, "time").allTextContents()).every((time) => time <= until))
    .toBe(true);
  await expect(rows(page).first()).toContainText("1000");

  await timeline.press("ArrowRight");
  await expect(timeline).toHaveAttribute("aria-valuenow", "1");
  await timeline.press("Escape");
  await expectRowCount(page, 15);
});

test("columns sort both ways", async ({ page }) => {
  await button(header(page, "Code"), "Code").click();
  await expect(column(page, "code").first()).toHaveText("404");
  await button(header(page, "Code"), "Code").click();
  await expect(header(page, "Code")).toHaveAttribute("aria-sort", "descending");
  await expect(column(page, "code").first()).toHaveText("2000 ApplicationError");
});

test("columns, panes, grouping and the theme are remembered", async ({ page }) => {
  await button(page, "Columns").click();
  await page.getByRole("menuitemcheckbox", { name: "Client" }).click();
  await page.keyboard.press("Escape");
  const before = await widthOf(header(page, "Code"));
  await dragAcross(header(page, "Code"), 1 - 3 / before, 1 + 57 / before);
  await expect.poll(() => widthOf(header(page, "Code"))).toBeCloseTo(before + 60, -0.5);
  await openRow(page, "1000");
  await page.getByRole("separator").first().press("ArrowDown");
  const { height } = await pane(page).boundingBox();
  await page.getByRole("switch", { name: "Group like errors" }).click();
  await chooseFromMenu(page, "Dark");
  await expect.poll(() => readFileSync(server.home.settingsFile, "utf8")).toContain('"dark"');

  await page.reload();
  await expect(page.locator("html")).toHaveAttribute("data-theme", "dark");
  await page.getByRole("switch", { name: "Group like errors", checked: true }).click();
  await expect(header(page, "Client")).toBeHidden();
  await expect.poll(() => widthOf(header(page, "Code"))).toBeCloseTo(before + 60, -0.5);
  await openRow(page, "1000");
  await expect.poll(async () => (await pane(page).boundingBox()).height).toBeCloseTo(height, -0.5);
});

test("one switch groups like errors, and a group lists its own", async ({ page }) => {
  await page.getByRole("switch", { name: "Group like errors" }).click();
  const largest = rows(page).first();
  await expect(largest.getByRole("img", { name: /in one step/ })).toBeVisible();
  await expect(largest).toContainText("1002 InvalidFrame");
  const count = Number(await column(page, "count").first().textContent());
  expect(count).toBeGreaterThan(1);
  await largest.dblclick();
  await expect(column(page, "code")).toHaveText(Array(count).fill("1002 InvalidFrame"));
});

test("the filter takes the language of the command line", async ({ page }) => {
  await filterBox(page).fill('(fatality:fatal OR code:1002) -"Invalid" protocol:sbp');
  await expect(column(page, "request")).toHaveText(["user.get"]);
  await filterBox(page).fill("code:9");
  await page.keyboard.press("Enter");
  await button(page, "Show all errors").click();
  await expect(filterBox(page)).toHaveValue("");
  await expectRowCount(page, 15);
});

test("a mistake is pointed at in place, and the rows stay", async ({ page }) => {
  await filterBox(page).fill("code:1002");
  await expectRowCount(page, 6);
  await filterBox(page).fill("code:1002 fatality:fatl");
  await expect(filterBox(page)).toHaveAccessibleDescription(/fatal/);
  await expect(page.getByRole("search").locator("mark")).toHaveText("fatl");
  await expectRowCount(page, 6);
});

test("fields and their values are completed", async ({ page }) => {
  await page.keyboard.press("/");
  await page.keyboard.type("fatali");
  await expect(page.getByRole("option")).toHaveText([/^fatality/]);
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("Enter");
  await page.getByRole("option", { name: /^contextual/ }).click();
  await expect(filterBox(page)).toHaveValue(/^fatality:contextual ?$/);
  await expectRowCount(page, 6);
});

test("facets count, narrow, widen and hide", async ({ page }) => {
  await button(page, "Facets").click();
  const codes = page.getByRole("list", { name: "Code" });
  await button(codes, "1002 6").click();
  await expectRowCount(page, 6);
  await button(codes, /^1002 /).click();
  await expectRowCount(page, 15);
  await button(codes, "Hide 1002").click();
  await expectRowCount(page, 9);
});

test("a cell offers only this and hide this", async ({ page }) => {
  await column(page, "code").nth(1).click({ button: "right" });
  await page.getByRole("menuitem", { name: "Hide this" }).click();
  await expectRowCount(page, 9);
  await column(page, "request").first().click({ button: "right" });
  await page.getByRole("menuitem", { name: "Only this" }).click();
  await expect(column(page, "code")).toHaveText([/^1000/, /^1104/]);
});

test("the keyboard alone selects, narrows, opens and closes", async ({ page }) => {
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await filterBox(page).press("Enter");
  await press("ArrowDown", "ArrowDown", "ArrowDown");
  await expect(selectedRows(page)).toContainText("foo/bar");
  await press("ArrowRight", "ArrowRight", "o");
  await expectRowCount(page, 6);
  await press("End");
  await expect(pane(page)).toContainText("reserved flag bits");
  await press("Enter");
  await expect(page.getByRole("group", { name: "Summary" })).toBeFocused();
  await press("Escape");
  await expect(pane(page)).toBeHidden();
  await expect(grid(page)).toBeFocused();
  await press("?");
  await expect(page.getByRole("dialog", { name: "Keyboard shortcuts" })).toBeVisible();
  await press("Escape");
  await expect(grid(page)).toBeFocused();
  await press("4");
  await expect(page.getByRole("grid", { name: "Connections" })).toHaveAttribute("aria-rowcount", "5");
  await press("ArrowDown");
  await expect(pane(page)).toContainText("Connection 0");
});
