import axe from "axe-core";
import { expect } from "./window.js";

/** Runs in the page. A busy part is faded on purpose, so a scan that overlapped one gives `null`. */
async function scanAtRest() {
  const isBusy = () => document.querySelector("[aria-busy=true]") !== null;
  let wasBusy = isBusy();
  if (wasBusy) return null;
  const observer = new MutationObserver(() => (wasBusy ||= isBusy()));
  observer.observe(document, { subtree: true, childList: true, attributeFilter: ["aria-busy"] });
  const { violations } = await window.axe.run({ resultTypes: ["violations"] });
  observer.disconnect();
  return wasBusy ? null : violations;
}

export async function expectNothingSerious(page, where) {
  await page.evaluate(`if (!window.axe) { ${axe.source} }`);
  let violations;
  await expect
    .poll(async () => (violations = await page.evaluate(scanAtRest)), { message: `${where} comes to rest` })
    .not.toBeNull();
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
