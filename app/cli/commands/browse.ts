import type { BrowseRequest } from "../../../main/api/live";
import { findBrowser } from "../../../main/live/watch/browsers/find";
import { firstPage } from "../../../main/live/watch/first-page";
import { runLiveSession } from "../live-session";
import type { BrowseOptions } from "../options";

export async function run(url: string, options: BrowseOptions): Promise<void> {
  // A mistake is best told in the terminal where it was typed.
  firstPage(url);
  findBrowser(options.browser);
  const live: BrowseRequest = { kind: "browse", url, browser: options.browser };
  if (options.window) return (await import("./desktop")).run([], { ...options, live });
  return runLiveSession(
    live,
    options,
    ({ description }) => `${description}. Wirefault is listening until it is closed, or Ctrl+C.`,
  );
}
