import { setNonce } from "get-nonce";
import type { Bridge, DesktopPort } from "../../main/api/shell";
import { browserBridge } from "./browser";
import { desktopBridge } from "./desktop";

// Radix's dialogs and menus add a style element, which the content security policy admits only with the page's nonce.
setNonce(document.querySelector<HTMLElement>("meta[property=csp-nonce]")?.nonce ?? "");

const { wirefault: port } = window as { wirefault?: DesktopPort<File> };

export const bridge: Bridge<File> = port ? desktopBridge(port) : browserBridge();
