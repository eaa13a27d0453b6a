import type { BrowserName, BrowserSupport } from "../../api/live";
import { messageOf } from "../../errors";
import { hasDisplay } from "../../programs/display";
import { findBrowser } from "./browsers/find";

const NAMES: readonly BrowserName[] = ["chrome", "chromium", "edge", "firefox"];
const NO_DISPLAY = "Wirefault runs on a machine with no display, so the browser will load the page without being seen.";

export function browserSupport(): BrowserSupport {
  const installed = NAMES.flatMap((name) => {
    const { title } = look(name);
    return title === null ? [] : { name, title };
  });
  const { title: usual, problem } = look();
  return { installed, usual, problem: problem ?? (hasDisplay() ? null : NO_DISPLAY) };
}

function look(name?: BrowserName): { title: string | null; problem: string | null } {
  try {
    return { title: findBrowser(name).title, problem: null };
  } catch (error) {
    return { title: null, problem: messageOf(error) };
  }
}
