import { app, protocol, session } from "electron";
import { readAsset, readPage } from "../shell/page";

const SCHEME = "wirefault";

/** The page has a scheme of its own, because one loaded from file: could read other files. */
export const PAGE_URL = `${SCHEME}://app/`;

const isHarmless = (permission: string) => permission === "clipboard-sanitized-write";

/** Must be called before the app is ready. Whatever the page is made to show, it stays where it is. */
export function confineRenderers(): void {
  protocol.registerSchemesAsPrivileged([{ scheme: SCHEME, privileges: { standard: true, secure: true } }]);
  app.on("web-contents-created", (_event, contents) => {
    contents.setWindowOpenHandler(() => ({ action: "deny" }));
    contents.on("will-attach-webview", (event) => event.preventDefault());
    contents.on("will-navigate", (event, url) => {
      const reloading = url === PAGE_URL;
      if (!reloading) event.preventDefault();
    });
  });
}

/** Serves the page, and denies it every other address, download and permission. */
export function servePage(): void {
  const { defaultSession } = session;
  defaultSession.setSpellCheckerEnabled(false);
  defaultSession.setPermissionCheckHandler((_contents, permission) => isHarmless(permission));
  defaultSession.setPermissionRequestHandler((_contents, permission, answer) => answer(isHarmless(permission)));
  defaultSession.on("will-download", (event) => event.preventDefault());
  defaultSession.webRequest.onBeforeRequest(({ url }, answer) => {
    answer({ cancel: !url.startsWith(PAGE_URL) && !url.startsWith("devtools:") });
  });

  protocol.handle(SCHEME, async ({ url }) => {
    const { pathname } = new URL(url);
    const resource = await (pathname === "/" ? readPage("'none'") : readAsset(pathname));
    return resource ? new Response(resource.body, { headers: resource.headers }) : new Response(null, { status: 404 });
  });
}
