import type { Bridge, DesktopPort } from "../../main/api/shell";
import { browserBridge } from "./browser";
import { desktopBridge } from "./desktop";

const { wirefault: port } = window as { wirefault?: DesktopPort<File> };

export const bridge: Bridge<File> = port ? desktopBridge(port) : browserBridge();
