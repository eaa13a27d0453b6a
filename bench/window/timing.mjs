// What the window's benchmarks share: the clock inside the page, and the printing of figures.
import { setTimeout as sleep } from "node:timers/promises";

export const FIRST_ROW = "[role=grid] [data-index]";
export const VIEWPORT = { width: 1440, height: 900 };

export const now = () => performance.timeOrigin + performance.now();

/**
 * Runs in the page. `window.painted` resolves with the Unix time of the first frame in which `selector` has changed and
 * is neither busy nor still without rows, and `window.acted` is that of the next input.
 */
export function nextPaint(selector) {
  const look = () => {
    const element = document.querySelector(selector);
    const isSearching = element?.ariaRowCount === "-1" && !element.querySelector("[data-index]");
    return element && element.ariaBusy !== "true" && !isSearching
      ? `${element.ariaRowCount} ${element.querySelector("[aria-sort]")?.textContent} ${element.textContent}`
      : null;
  };
  const before = look();
  window.painted = new Promise((resolve, reject) => {
    setTimeout(() => reject(new Error(`${selector} never changed`)), 30_000);
    const note = () => resolve(performance.timeOrigin + performance.now());
    const observer = new MutationObserver(() => {
      if ([null, before].includes(look())) return;
      observer.disconnect();
      // A task posted from a frame's callback runs once the frame has been painted.
      requestAnimationFrame(() => scheduler.postTask(note, { priority: "user-blocking" }));
    });
    observer.observe(document, { subtree: true, childList: true, attributes: true, characterData: true });
  });
  const note = ({ timeStamp }) => (window.acted = performance.timeOrigin + timeStamp);
  for (const type of ["input", "click", "keydown", "wheel"]) {
    addEventListener(type, note, { capture: true, once: true, passive: true });
  }
}

/** From the input that `act` gives to the frame that shows its result in `selector`. */
export async function timeInput(page, selector, act) {
  await sleep(400);
  await page.evaluate(nextPaint, selector);
  await act();
  return page.evaluate(async () => (await window.painted) - window.acted);
}

export async function timeEach(items, time) {
  const times = [];
  for (const item of items) times.push(await time(item));
  return times;
}

const printLine = (label, cells) => console.log(label.padEnd(52) + cells.map((cell) => cell.padStart(10)).join(""));

export function printHeading(label) {
  printLine(label, ["median", "worst", "target"]);
}

export function print(label, times, targetMs) {
  const sorted = times.toSorted((one, other) => one - other);
  const figures = [sorted[sorted.length >> 1], sorted.at(-1), targetMs];
  printLine(
    label,
    figures.map((ms) => (ms ? `${ms.toFixed(0)} ms` : "")),
  );
}
