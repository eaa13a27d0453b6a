import { describe, expect, test } from "vitest";
import { placeWindow } from "../../app/desktop/placement";

describe("the window", () => {
  const primary = { x: 0, y: 30, width: 1920, height: 1050 };
  const left = { x: -1280, y: 0, width: 1280, height: 720 };
  const size = { width: 1000, height: 650 };

  test.each([
    ["is centred the first time", null, { x: 280, y: 125, width: 1360, height: 860 }],
    ["returns to a second screen", { x: -1200, y: 20, ...size }, { x: -1200, y: 20, ...size }],
    ["comes back from a screen that is gone", { x: 4000, y: 0, ...size }, { x: 460, y: 230, ...size }],
    ["is pulled in from an edge", { x: 1800, y: -200, ...size }, { x: 920, y: 30, ...size }],
    ["shrinks to a smaller screen", { x: -1280, y: 0, width: 1300, height: 2000 }, left],
  ])("%s", (_, last, placed) => expect(placeWindow(last, primary, [primary, left])).toEqual(placed));
});
