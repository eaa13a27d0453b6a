import { randomBytes } from "node:crypto";
import { readFile } from "node:fs/promises";
import { extname } from "node:path";
import { installedFile } from "../../main/installation";

/** One of the renderer's own files, ready to send. */
export interface Resource {
  readonly headers: Readonly<Record<string, string>>;
  readonly body: Buffer;
}

const CONTENT_TYPES: Readonly<Record<string, string>> = {
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".svg": "image/svg+xml",
  ".png": "image/png",
  ".woff2": "font/woff2",
};

/** No segment starts with a dot or holds an escape, so the path cannot lead out of the renderer's folder. */
const PLAIN_PATH = /^(\/\w[\w.-]*)+$/;

const NOTHING_ALLOWED = "default-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

/** For every response. */
export const SAFE_HEADERS = {
  "Cache-Control": "no-store",
  "Content-Security-Policy": NOTHING_ALLOWED,
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Resource-Policy": "same-origin",
  "Referrer-Policy": "no-referrer",
  "X-Content-Type-Options": "nosniff",
} as const;

/** The page itself. `connectSources` is where it may connect to, in the words of a content security policy. */
export async function readPage(connectSources: string): Promise<Resource> {
  // Dialogs add a style element to lock scrolling. The nonce lets that one in, and no other.
  const nonce = randomBytes(16).toString("base64");
  const html = await readFile(installedFile("renderer/index.html"), "utf8");
  const policy = [
    NOTHING_ALLOWED,
    "script-src 'self'",
    `style-src 'self' 'nonce-${nonce}'`,
    "img-src 'self' data:",
    "font-src 'self'",
    `connect-src ${connectSources}`,
  ];
  return {
    headers: {
      ...SAFE_HEADERS,
      "Content-Type": "text/html; charset=utf-8",
      "Content-Security-Policy": policy.join("; "),
    },
    body: Buffer.from(html.replace("</head>", `<meta property="csp-nonce" nonce="${nonce}" /></head>`)),
  };
}

/** A script, style sheet, image or font of the page; `null` for any other path. */
export async function readAsset(path: string): Promise<Resource | null> {
  const type = CONTENT_TYPES[extname(path)];
  if (type === undefined || !PLAIN_PATH.test(path)) return null;
  const body = await readFile(installedFile(`renderer${path}`)).catch(() => null);
  return body && { headers: { ...SAFE_HEADERS, "Content-Type": type }, body };
}
