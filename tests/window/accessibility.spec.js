import { expectNothingSerious } from "./axe.js";
import {
  button,
  capture,
  chooseFromMenu,
  column,
  expect,
  filterBox,
  openRow,
  pane,
  rows,
  showTab,
  test,
} from "./window.js";

for (const colorScheme of ["light", "dark"]) {
  test.describe(`axe finds nothing serious in the ${colorScheme} theme`, () => {
    test.use({ colorScheme });
    test.slow();

    test("on the start screen and in the dialogs", async ({ page, serve }) => {
      await serve(capture("dtp/no-key.pcap"));
      await expect(page.locator("html")).toHaveAttribute("data-theme", colorScheme);
      await button(page, "Add a key").first().waitFor();
      await expectNothingSerious(page, "a notice and no errors");
      for (const open of [
        () => button(page, "Keys").click(),
        () => button(page, "Export").click(),
        () => button(page, "Shortcuts").click(),
        () => chooseFromMenu(page, "Start a proxy"),
        () => chooseFromMenu(page, "Capture packets"),
      ]) {
        await open();
        const title = await page.getByRole("dialog").getByRole("heading").first().textContent();
        await expect(page.getByText("Looking for interfaces")).toBeHidden();
        await expectNothingSerious(page, title);
        await page.keyboard.press("Escape");
      }
      await button(page, "Close the capture").click();
      await page.getByRole("list", { name: "Recent files" }).waitFor();
      await expectNothingSerious(page, "the start screen");
      await button(page, "Run the live demo").click();
      await rows(page).first().waitFor();
      await button(page, "Pause").click();
      await expectNothingSerious(page, "a live run");
    });

    test("among the errors", async ({ page, serve }) => {
      await serve(capture("rdcp/misbehaving.pcapng"));
      await button(page, "Facets").click();
      await openRow(page, "Retry after 1989ms");
      await pane(page).getByRole("treeitem").first().click();
      await expectNothingSerious(page, "the request and the error");
      for (const tab of ["Retries", "Details", "Conversation"]) {
        await showTab(page, tab);
        if (tab === "Conversation") await pane(page).getByRole("option", { selected: true }).click();
        await expectNothingSerious(page, tab);
      }
      await button(page, "Close the details").click();
      await column(page, "code").first().click({ button: "right" });
      await expectNothingSerious(page, "a cell's menu");
      await page.keyboard.press("Escape");
      await page.getByRole("switch", { name: "Group like errors" }).click();
      await filterBox(page).fill("wrong:term ");
      await page.getByRole("option").first().waitFor();
      await expectNothingSerious(page, "groups, a mistake and suggestions");
    });

    test("in the other views", async ({ page, serve }) => {
      await serve(capture("rdcp/misbehaving.pcapng"));
      await showTab(page, "Rate limits");
      await page.getByRole("application").first().hover();
      await expectNothingSerious(page, "rate limits");
      for (const view of ["Violations", "Connections"]) {
        await showTab(page, view);
        await rows(page).first().click();
        await pane(page).getByRole("option").first().waitFor();
        await expectNothingSerious(page, view);
      }
      await showTab(page, "Reference");
      await button(page.getByRole("navigation"), "Rapace").click();
      await expectNothingSerious(page, "the reference");
    });
  });
}
