import { writeFileSync } from "node:fs";
import { conversation } from "../support/conversation.js";
import { harEntry, harFile } from "../support/har.js";
import { http } from "../support/wire.js";
import { expectNothingSerious } from "./axe.js";
import { TOKEN, TRACE, writeShop } from "./shop.js";
import {
  button,
  column,
  expect,
  expectRowCount,
  filterBox,
  openRow,
  overview,
  pane,
  rows,
  showTab,
  test,
} from "./window.js";

function written(name, bytes) {
  const path = test.info().outputPath(name);
  writeFileSync(path, bytes);
  return path;
}

for (const colorScheme of ["light", "dark"]) {
  test.describe(`in the ${colorScheme} theme`, () => {
    test.use({ colorScheme });

    test("an error leads to its operation's calls and back, and a search to its message", async ({ page, serve }) => {
      await serve(writeShop(test.info().outputPath("shop.pcap")));
      await expect(overview(page).getByRole("heading", { name: "2 errors" })).toBeVisible();
      await expect(page.getByRole("list", { name: "Worst groups" })).toHaveText(
        /^402 card_declined.*pay\.example\.test2 of 8$/,
      );
      await expect(column(page, "fatality").last()).toHaveText("Recovered");
      await button(overview(page), "1 recovered").click();
      await expect(column(page, "server")).toHaveText(["files.example.test"]);
      await expectNothingSerious(page, "a recovered error");

      await showTab(page, "Requests");
      await expect(column(page, "rate")).toHaveText(["25%", "0%", "0%"]);
      await expectNothingSerious(page, "the operations");
      await button(page, "POST /orders/{id}/charge").click();
      await expectRowCount(page, 8);
      await filterBox(page).fill("is:error ");
      await filterBox(page).press("Enter");
      await expectRowCount(page, 2);
      await openRow(page, "/orders/3/");
      await expect(pane(page).getByRole("region", { name: "Reply" })).toContainText("card_declined");
      await expectNothingSerious(page, "a call");
      await button(page, "Open its error").click();
      await expect(page.getByRole("region", { name: "Error details" })).toContainText(TRACE);
      await button(page, "See its calls").click();
      await expectRowCount(page, 8);

      await page.keyboard.press("s");
      await page.getByRole("searchbox").fill("bearer");
      await page.keyboard.press("Enter");
      await expect(page.getByText("Found in 8 of 21 messages.")).toBeVisible();
      await rows(page).nth(4).click();
      await expect(pane(page).getByRole("region", { name: "Message", exact: true })).toContainText("/orders/5/");
      await expect(page.locator("body")).not.toContainText(TOKEN);
      await expectNothingSerious(page, "a search");
    });
  });
}

test("a HAR file counts entries, and shows no client", async ({ page, serve }) => {
  await serve(
    written("site.har", JSON.stringify(harFile(harEntry({ body: "{}" }), harEntry({ status: 500, body: "{}" })))),
  );
  await expect(column(page, "server")).toHaveText(["api.test"]);
  await expect(page.getByRole("columnheader", { name: "Client" })).toBeHidden();
  await expect(page.getByRole("contentinfo")).toContainText(/^2 entries · 4 messages/);
});

test("a request that is still waiting keeps the window from saying that nothing failed", async ({ page, serve }) => {
  const script = conversation()
    .client(http.request("GET /a"))
    .server(http.response(200))
    .client(http.request("GET /b"));
  await serve(written("waiting.pcap", script.capture()));
  await expect(page.getByRole("heading", { name: "No errors, but not every request was answered" })).toBeVisible();
  await button(page, "See what had no answer").click();
  await expect(column(page, "request")).toHaveText(["GET /b"]);
});
