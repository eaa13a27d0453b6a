import type { InspectorState } from "../../main/api/inspector";
import type { MenuCommand } from "../../main/api/shell";
import { bridge } from "../bridge";
import { showRequests } from "../requests/state";
import { focusSearch } from "./focus";
import { hasCapture, useInspector } from "./inspector";
import { setGrouped, usePreferences } from "./preferences";
import { replaceCapture, saveRecording } from "./recording";
import { attempt } from "./toast";
import { showDialog, showView, type View } from "./ui";

export interface Command {
  readonly label: string;
  /** A `KeyboardEvent.key`, after "Mod+" if it takes Control, or Command on a Mac. */
  readonly key?: string;
  readonly enabled?: (state: InspectorState) => boolean;
  readonly run: () => void;
}

const { inspector, shell } = bridge;

function viewCommand(view: View, label: string, key: string): Command {
  return { label, key, enabled: view === "reference" ? undefined : hasCapture, run: () => showView(view) };
}

function goToFilter(): void {
  if (focusSearch()) return;
  showView("errors");
  requestAnimationFrame(focusSearch);
}

/** Everything that the native menus, the window's own menu and the shortcuts can ask for. */
export const commands: Readonly<Record<MenuCommand, Command>> = {
  open: { label: "Open a capture…", key: "Mod+o", run: () => replaceCapture(() => shell.chooseCapture()) },
  "open-sample": { label: "Open the sample", run: () => replaceCapture(() => inspector.openSample()) },
  close: { label: "Close the capture", enabled: hasCapture, run: () => replaceCapture(() => inspector.close()) },
  "save-recording": {
    label: "Save the recording…",
    key: "Mod+s",
    enabled: (state) => hasCapture(state) && state.live !== null,
    run: () => attempt(saveRecording()),
  },
  export: { label: "Export…", key: "Mod+e", enabled: hasCapture, run: () => showDialog("export") },
  keys: { label: "Decryption keys…", key: "Mod+k", run: () => showDialog("keys") },
  compare: { label: "Compare with…", enabled: hasCapture, run: () => showDialog("compare") },
  definitions: { label: "Definitions…", run: () => showDialog("definitions") },
  browse: { label: "Open a browser…", run: () => showDialog("browse") },
  run: { label: "Run a command…", run: () => showDialog("run") },
  "command-line": { label: "Get the command line…", run: () => showDialog("command-line") },
  capture: { label: "Capture packets…", run: () => showDialog("capture") },
  proxy: { label: "Start a proxy…", run: () => showDialog("proxy") },
  demo: { label: "Run the live demo", run: () => replaceCapture(() => inspector.startLive({ kind: "demo" })) },
  stop: {
    label: "Stop recording",
    enabled: (state) => state.live?.running === true,
    run: () => attempt(inspector.stopLive()),
  },
  "focus-filter": { label: "Filter or search", key: "/", run: goToFilter },
  "search-messages": {
    label: "Search all messages",
    key: "s",
    enabled: hasCapture,
    run() {
      showRequests({ mode: "search", chosen: null });
      focusSearch();
    },
  },
  "toggle-grouping": {
    label: "Group like errors",
    key: "g",
    enabled: hasCapture,
    run: () => setGrouped(!usePreferences.getState().grouped),
  },
  "toggle-redaction": {
    label: "Show secrets",
    run: () => attempt(inspector.setRedacting(!useInspector.getState().redacting)),
  },
  "view-errors": viewCommand("errors", "Errors", "1"),
  "view-requests": viewCommand("requests", "Requests", "r"),
  "view-rate-limits": viewCommand("rate-limits", "Rate limits", "2"),
  "view-violations": viewCommand("violations", "Violations", "3"),
  "view-connections": viewCommand("connections", "Connections", "4"),
  "view-reference": viewCommand("reference", "Reference", "5"),
  shortcuts: { label: "Keyboard shortcuts", key: "?", run: () => showDialog("shortcuts") },
};

export function isEnabled(name: MenuCommand, state: InspectorState): boolean {
  return commands[name].enabled?.(state) ?? true;
}

export function runCommand(name: MenuCommand): void {
  if (isEnabled(name, useInspector.getState())) commands[name].run();
}
