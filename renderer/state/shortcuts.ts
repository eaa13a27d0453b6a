import type { MenuCommand } from "../../main/api/shell";
import { bridge } from "../bridge";
import { commands, runCommand } from "./commands";
import { focusList } from "./focus";

const isMac = navigator.userAgent.includes("Mac");

const commandsByKey = new Map<string | undefined, MenuCommand>([
  ...(Object.keys(commands) as MenuCommand[]).map((name) => [commands[name].key, name] as const),
  ["Mod+f", "focus-filter"],
]);

/** "Mod+o" as this system spells it. */
export function spellKey(key: string): string {
  return key.replace(/\b[a-z]$/, (letter) => letter.toUpperCase()).replace("Mod+", isMac ? "⌘" : "Ctrl+");
}

export function holdsMod(event: { ctrlKey: boolean; metaKey: boolean }): boolean {
  return isMac ? event.metaKey : event.ctrlKey;
}

/** Lets the arrow keys work straight after opening a capture or changing the view. */
function enterList(event: KeyboardEvent): void {
  if (focusList()?.dispatchEvent(new KeyboardEvent("keydown", event)) === false) event.preventDefault();
}

function onKeyDown(event: KeyboardEvent): void {
  if (event.defaultPrevented || event.altKey || !(event.target instanceof Element)) return;
  if (event.target.closest("[role=dialog], [role=alertdialog], [role=menu]")) return;
  if (event.key === "ArrowDown" && event.target.matches("body, header [role=tab]")) return enterList(event);
  const plain = !event.ctrlKey && !event.metaKey;
  if (plain ? event.target.matches("input, select") : !holdsMod(event)) return;
  // On the desktop, those with a modifier belong to the native menus.
  if (!plain && bridge.host === "desktop") return;
  const name = commandsByKey.get(plain ? event.key : `Mod+${event.key}`);
  if (!name) return;
  event.preventDefault();
  runCommand(name);
}

/** Obeys the keyboard and the native menus, until the function that it returns is called. */
export function listenForCommands(): () => void {
  addEventListener("keydown", onKeyDown);
  const unsubscribe = bridge.onCommand(runCommand);
  return () => {
    removeEventListener("keydown", onKeyDown);
    unsubscribe();
  };
}
