import type { Rectangle } from "electron";

export const MINIMUM_SIZE = { width: 900, height: 600 };
const DEFAULT_SIZE = { width: 1360, height: 860 };

const clamp = (value: number, low: number, high: number) => Math.max(low, Math.min(value, high));

function overlap(a: Rectangle, b: Rectangle): number {
  const width = Math.min(a.x + a.width, b.x + b.width) - Math.max(a.x, b.x);
  const height = Math.min(a.y + a.height, b.y + b.height) - Math.max(a.y, b.y);
  return Math.max(width, 0) * Math.max(height, 0);
}

/** Where the window was, brought wholly onto a screen that exists now; else the middle of the primary one. */
export function placeWindow(last: Rectangle | null, primary: Rectangle, screens: readonly Rectangle[]): Rectangle {
  const [home] = last
    ? screens.filter((area) => overlap(area, last) > 0).sort((a, b) => overlap(b, last) - overlap(a, last))
    : [];
  const area = home ?? primary;
  const width = clamp((last ?? DEFAULT_SIZE).width, MINIMUM_SIZE.width, area.width);
  const height = clamp((last ?? DEFAULT_SIZE).height, MINIMUM_SIZE.height, area.height);
  const centred = {
    x: area.x + Math.round((area.width - width) / 2),
    y: area.y + Math.round((area.height - height) / 2),
  };
  const { x, y } = home && last ? last : centred;
  return {
    x: clamp(x, area.x, area.x + area.width - width),
    y: clamp(y, area.y, area.y + area.height - height),
    width,
    height,
  };
}
