import type { ExportRequest, InspectorApi, InspectorState } from "./inspector";

/** How the window was left. It never holds a key. */
export interface Preferences {
  /** By the id of a group of panes: each pane's size, by its id. */
  readonly panes: Readonly<Record<string, Readonly<Record<string, number>>>>;
  /** By the id of a table. */
  readonly columns: Readonly<
    Record<string, { readonly widths: Readonly<Record<string, number>>; readonly hidden: readonly string[] }>
  >;
  readonly grouped: boolean;
  readonly theme: "system" | "light" | "dark";
}

export interface RecentFile {
  readonly id: string;
  readonly name: string;
  readonly folder: string;
}

/** What a native menu item asks the window to do. */
export type MenuCommand =
  | "open"
  | "open-sample"
  | "close"
  | "save-recording"
  | "export"
  | "keys"
  | "capture"
  | "proxy"
  | "demo"
  | "stop"
  | "focus-filter"
  | "toggle-grouping"
  | "toggle-redaction"
  | "view-errors"
  | "search-messages"
  | "view-requests"
  | "view-rate-limits"
  | "view-violations"
  | "view-connections"
  | "view-reference"
  | "shortcuts";

/** What the window needs from around it: native dialogs on the desktop, uploads and downloads in a browser. */
export interface Shell {
  /** Each `choose…`, `export…` and `save…` gives the file's name, or `null` if the user backed out. */
  chooseCapture(): Promise<string | null>;
  chooseKeyLog(): Promise<string | null>;
  chooseCaFile(): Promise<string | null>;
  forgetCaFile(): Promise<void>;
  exportReport(request: ExportRequest): Promise<string | null>;
  saveRecording(): Promise<string | null>;
  recentFiles(): Promise<RecentFile[]>;
  openRecent(id: string): Promise<void>;
  /** After a crash or a cancelled read: opens again what was open. */
  reopen(): Promise<void>;
  preferences(): Promise<Preferences>;
  setPreferences(preferences: Preferences): Promise<void>;
}

/** The renderer's one way out. `DroppedFile` is the DOM's `File`. */
export interface Bridge<DroppedFile> {
  readonly host: "desktop" | "browser";
  readonly inspector: InspectorApi;
  readonly shell: Shell;
  openDropped(files: readonly DroppedFile[]): Promise<void>;
  /** Both return a function that unsubscribes. */
  onState(listener: (state: InspectorState) => void): () => void;
  onCommand(listener: (command: MenuCommand) => void): () => void;
}

/** The part of the shell that is the same wherever the window is shown. */
export type CommonShell = Pick<
  Shell,
  "forgetCaFile" | "recentFiles" | "openRecent" | "reopen" | "preferences" | "setPreferences"
>;

/** How a browser, which knows no paths, stands in for native dialogs. Each id names a file that the server holds. */
export interface Transfers {
  openUploads(ids: readonly string[]): Promise<void>;
  useCaUpload(id: string): Promise<void>;
  /** Not an upload, since keys are never written to disk. */
  useKeyLog(name: string, text: string): Promise<void>;
  prepareExport(request: ExportRequest): Promise<Download>;
  prepareRecording(): Promise<Download>;
}

export interface Download {
  readonly id: string;
  readonly name: string;
}

/** What the window is told without asking. */
export interface WindowEvents {
  stateChanged(state: InspectorState): void;
  command(command: MenuCommand): void;
}

/** What the desktop's preload script gives the page. The messages are birpc's, as JSON. */
export interface DesktopPort<DroppedFile> {
  readonly post: (message: string) => void;
  readonly on: (listener: (message: string) => void) => void;
  /** Gives the reason why the files could not be opened, or `null`. */
  readonly openDropped: (files: readonly DroppedFile[]) => Promise<string | null>;
}
