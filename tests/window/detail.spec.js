import { button, capture, clipboard, expect, openRow, pane, selectedRows, showTab, test } from "./window.js";

const message = (page, name) => page.getByRole("region", { name, exact: true });
const ladder = (page) => page.getByRole("listbox", { name: "Conversation" });

test("an error shows its meaning and advice, and what the spec says beside what happened", async ({ page, serve }) => {
  await serve(capture("sbp/misbehaving.pcapng"));
  await openRow(page, "ProtocolViolation");
  for (const heading of ["What it means", "What to do"]) {
    await expect(pane(page).getByRole("heading", { name: heading }).locator("+ p")).toHaveText(/\w+ \w+ \w+/);
  }
  await expect(pane(page)).toContainText(/The spec says\s*Fatal/);
  await expect(pane(page)).toContainText("But the server kept sending");
});

test.describe("a refused call", () => {
  test.beforeEach(async ({ page, serve }) => {
    await serve(capture("sbp/rpc-errors.pcapng"));
    await openRow(page, "orders.cancle");
  });

  test("the request and the error stand side by side, with fields and bytes linked both ways", async ({ page }) => {
    const request = message(page, "Request");
    await expect(message(page, "Error")).toBeVisible();
    expect((await request.boundingBox()).y).toBe((await message(page, "Error").boundingBox()).y);

    await button(page, "Enlarge the details").click();
    await request.getByRole("treeitem", { name: /^\w+ "orders.cancle"/ }).click();
    const marked = request.locator(".hex-pairs mark");
    await expect
      .poll(async () => Buffer.from((await marked.allTextContents()).join("").replaceAll(" ", ""), "hex").toString())
      .toContain('"orders.cancle"');

    await request.getByRole("group", { name: "Request bytes" }).evaluate((bytes) => bytes.scrollTo({ top: 0 }));
    await request
      .locator(".hex-pairs")
      .first()
      .click({ position: { x: 4, y: 8 } });
    await expect(request.getByRole("treeitem", { selected: true })).toContainText(/kind/i);
    await expect(marked).toHaveText(["01 "]);
  });

  test("JSON is pretty-printed, and details are decoded", async ({ page }) => {
    await message(page, "Request").getByRole("radio", { name: "JSON" }).click();
    expect(await page.getByRole("group", { name: "Request JSON" }).textContent()).toMatch(
      /^{\n {2}"[^]*"orders.cancle"/,
    );
    await openRow(page, "Too many searches");
    await showTab(page, "Details");
    await expect(page.getByRole("group", { name: "Decoded details" })).toContainText('"retryAfter": 2.5');
  });

  test("the conversation opens at the error, joins it to its request, and can be narrowed", async ({ page }) => {
    await openRow(page, "Out of stock");
    await showTab(page, "Conversation");
    const current = ladder(page).getByRole("option", { selected: true });
    await expect(current).toContainText(/From the server.*2001/);
    await expect(current).toBeInViewport();
    await expect(ladder(page).locator("[data-lit]")).toHaveCount(1);

    await current.click();
    await button(page, "Go to its request").click();
    await expect(current).toContainText(/From the client.*orders\.create/);
    await expect(message(page, "Message")).toContainText("orders.create");

    await page.getByRole("radio", { name: "From server" }).click();
    await expect(ladder(page).getByRole("option", { name: "From the client" })).toHaveCount(0);
    await page.getByRole("searchbox", { name: "Search the conversation" }).fill("out of stock");
    await expect(ladder(page).getByRole("option")).toHaveText([/2001/]);
  });

  test("it is copied as JSON, as Markdown and as a Wireshark filter", async ({ page }) => {
    async function copyAs(form) {
      await button(pane(page), "Copy").click();
      await page.getByRole("menuitem", { name: form }).click();
      await expect(page.getByText(`Copied as ${form}`)).toBeVisible();
      return clipboard(page);
    }
    const { code, packet, request } = JSON.parse(await copyAs("JSON"));
    expect(code).toBe("1101");
    expect(await copyAs("Markdown")).toContain("UnsupportedMethod");
    expect(await copyAs("a Wireshark filter")).toBe(`frame.number == ${request.packet} || frame.number == ${packet}`);
  });
});

test("the retry chain gives each gap beside the wait, and leads to each attempt", async ({ page, serve }) => {
  await serve(capture("rdcp/misbehaving.pcapng"));
  await openRow(page, "Retry after 1989ms");
  await showTab(page, "Retries");
  const first = page.getByRole("group", { name: "Retry chain" }).getByRole("row", { name: /^Retry 1 / });
  await expect(first).toContainText(/\d ms2 s/);
  await expect(page.getByRole("group", { name: "Retry chain" })).toContainText("Too early");
  await first.getByRole("button").click();
  await expect(selectedRows(page)).toContainText("Retry after 1975ms");
});
