import axe from "axe-core";
import { expect } from "./window.js";

export async function expectNothingSerious(page, where) {
  await expect(page.locator("[aria-busy=true]")).toHaveCount(0);
  await page.evaluate(`if (!window.axe) { ${axe.source} }`);
  const { violations } = await page.evaluate(() => window.axe.run({ resultTypes: ["violations"] }));
  const serious = violations
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .flatMap(({ id, nodes }) => nodes.map(({ html, failureSummary }) => `${id}: ${html}\n${failureSummary}`));
  expect.soft(serious, where).toEqual([]);
}

/** The page must be following the system's theme. */
export async function expectNothingSeriousInEitherTheme(page, where) {
  for (const colorScheme of ["dark", "light"]) {
    await page.emulateMedia({ colorScheme });
    await expect(page.locator("html")).toHaveAttribute("data-theme", colorScheme);
    await expectNothingSerious(page, `${where}, ${colorScheme}`);
  }
}
