import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { HeadStart } from "../../main/inspector/head-start";

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

async function restedMs(headStart, meanwhile = () => {}) {
  const began = Date.now();
  const rested = headStart.rest().then(() => Date.now() - began);
  meanwhile();
  await vi.runAllTimersAsync();
  return rested;
}

test("a small file is read without a rest", async () => {
  expect(await restedMs(new HeadStart(1e6))).toBe(0);
});

test("a large one rests once, and goes on even if no window asks for its rows", async () => {
  const headStart = new HeadStart(1e9);
  expect([await restedMs(headStart), await restedMs(headStart)]).toEqual([800, 0]);
});

test("it goes on soon after the window has been sent rows", async () => {
  const headStart = new HeadStart(1e9);
  expect(await restedMs(headStart, () => headStart.end())).toBe(150);
});
