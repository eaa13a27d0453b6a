import { app, Menu, type MenuItemConstructorOptions as Item } from "electron";
import type { InspectorState } from "../../main/api/inspector";
import type { MenuCommand, RecentFile } from "../../main/api/shell";

export interface MenuActions {
  command(command: MenuCommand): void;
  openRecent(id: string): void;
  clearRecent(): void;
}

const hasCapture = ({ phase }: InspectorState) => !["empty", "failed", "crashed"].includes(phase);

/** Each command's label, its shortcut, and when it makes sense. */
const COMMANDS: Record<MenuCommand, { label: string; keys?: string; when?: (state: InspectorState) => boolean }> = {
  open: { label: "Open…", keys: "O" },
  "open-sample": { label: "Open the Sample" },
  close: { label: "Close Capture", keys: "W", when: hasCapture },
  "save-recording": { label: "Save Recording…", keys: "S", when: ({ live }) => live !== null },
  export: { label: "Export…", keys: "E", when: hasCapture },
  compare: { label: "Compare With…", when: hasCapture },
  definitions: { label: "Definitions…" },
  browse: { label: "Open a Browser…", keys: "Shift+B" },
  run: { label: "Run a Command…" },
  "command-line": { label: "Get the Command Line…" },
  keys: { label: "Keys…", keys: "K" },
  capture: { label: "Capture Packets…", keys: "Shift+L" },
  proxy: { label: "Start a Proxy…", keys: "Shift+P" },
  demo: { label: "Run the Demo" },
  stop: { label: "Stop Recording", keys: ".", when: ({ live }) => live?.running === true },
  "focus-filter": { label: "Filter", keys: "F", when: hasCapture },
  "toggle-grouping": { label: "Group or Ungroup Errors", keys: "G", when: hasCapture },
  "toggle-redaction": { label: "Show or Hide Secrets" },
  "view-errors": { label: "Errors", keys: "1", when: hasCapture },
  "search-messages": { label: "Search All Messages", keys: "Shift+F", when: hasCapture },
  "view-requests": { label: "Requests", keys: "Shift+R", when: hasCapture },
  "view-rate-limits": { label: "Rate Limits", keys: "2", when: hasCapture },
  "view-violations": { label: "Violations", keys: "3", when: hasCapture },
  "view-connections": { label: "Connections", keys: "4", when: hasCapture },
  "view-reference": { label: "Code Reference", keys: "5" },
  shortcuts: { label: "Keyboard Shortcuts", keys: "/" },
};

const line: Item = { type: "separator" };
const onMac = process.platform === "darwin";

function recentItems(recent: readonly RecentFile[], actions: MenuActions): Item[] {
  const files = recent.map(({ id, name, folder }) => ({
    // A lone ampersand would mark a mnemonic.
    label: `${name} — ${folder}`.replaceAll("&", "&&"),
    click: () => actions.openRecent(id),
  }));
  return [...files, line, { label: "Clear the List", enabled: files.length > 0, click: () => actions.clearRecent() }];
}

function template(recent: readonly RecentFile[], actions: MenuActions): Item[] {
  const items = (...commands: MenuCommand[]): Item[] =>
    commands.map((id) => {
      const { label, keys } = COMMANDS[id];
      return { id, label, accelerator: keys && `CommandOrControl+${keys}`, click: () => actions.command(id) };
    });
  const roles = (...names: Item["role"][]): Item[] => names.map((role) => ({ role }));

  return [
    ...(onMac ? roles("appMenu") : []),
    {
      label: "&File",
      submenu: [
        ...items("open"),
        { id: "recent", label: "Open Recent", submenu: recentItems(recent, actions) },
        ...items("open-sample", "compare"),
        line,
        ...items("save-recording", "export"),
        line,
        ...items("keys", "definitions"),
        line,
        ...items("close"),
        ...(onMac ? [] : roles("quit")),
      ],
    },
    {
      label: "&Edit",
      submenu: [
        ...roles("undo", "redo"),
        line,
        ...roles("cut", "copy", "paste", "selectAll"),
        line,
        ...items("focus-filter", "search-messages"),
      ],
    },
    {
      label: "&View",
      submenu: [
        ...items(
          "view-errors",
          "view-requests",
          "view-rate-limits",
          "view-violations",
          "view-connections",
          "view-reference",
        ),
        line,
        ...items("toggle-grouping", "toggle-redaction"),
        line,
        ...roles("zoomIn", "zoomOut", "resetZoom", "togglefullscreen"),
        ...(app.isPackaged ? [] : [line, ...roles("reload", "toggleDevTools")]),
      ],
    },
    { label: "&Live", submenu: [...items("browse", "run", "proxy", "capture", "demo"), line, ...items("stop")] },
    ...(onMac ? roles("windowMenu") : []),
    {
      label: "&Help",
      role: "help",
      submenu: [...items("shortcuts", "command-line"), ...(onMac ? [] : roles("about"))],
    },
  ];
}

export function showMenu(recent: readonly RecentFile[], actions: MenuActions): void {
  Menu.setApplicationMenu(Menu.buildFromTemplate(template(recent, actions)));
}

/** Greys out the commands that make no sense in this state. */
export function updateMenu(state: InspectorState): void {
  const menu = Menu.getApplicationMenu();
  for (const [id, { when }] of Object.entries(COMMANDS)) {
    const item = menu?.getMenuItemById(id);
    if (item && when) item.enabled = when(state);
  }
}
