import { basename } from "node:path";
import { dialog, type BrowserWindow, type FileFilter, type OpenDialogOptions } from "electron";
import type { ExportRequest } from "../../main/api/inspector";
import type { CommonShell, Shell } from "../../main/api/shell";
import { takes, type Signatures } from "../shell/allow-list";
import { exportName, recordingName } from "../shell/file-names";
import { exportRequest } from "../shell/inspector-calls";
import type { Session } from "../shell/session";

export type DialogShell = Omit<Shell, keyof CommonShell>;

export const dialogCalls: Signatures<DialogShell> = {
  chooseCapture: takes(),
  chooseKeyLog: takes(),
  chooseCaFile: takes(),
  exportReport: takes(exportRequest),
  saveRecording: takes(),
};

const CAPTURES: FileFilter = {
  name: "Captures",
  extensions: ["pcap", "pcapng", "cap", "har", "gz", "zst", "lz4", "zip"],
};
const CERTIFICATES: FileFilter = { name: "Certificates", extensions: ["pem", "crt", "cer"] };
const ANY: FileFilter = { name: "All files", extensions: ["*"] };

/** Native dialogs. A path goes from them straight to the engine, and the page learns only the file's name. */
export class Dialogs implements DialogShell {
  constructor(
    private readonly window: BrowserWindow,
    private readonly session: Session,
  ) {}

  async chooseCapture(): Promise<string | null> {
    const { filePaths } = await dialog.showOpenDialog(this.window, {
      title: "Open a capture",
      filters: [CAPTURES, ANY],
      properties: ["openFile", "multiSelections"],
    });
    if (filePaths[0] === undefined) return null;
    await this.session.open(filePaths);
    return basename(filePaths[0]);
  }

  chooseKeyLog(): Promise<string | null> {
    return this.#choose({ title: "Choose a TLS key log" }, (path) => this.session.engine.api.setKeyLog(path));
  }

  chooseCaFile(): Promise<string | null> {
    const options = { title: "Choose certificates to trust", filters: [CERTIFICATES, ANY] };
    return this.#choose(options, (path) => this.session.engine.api.setCaFile(path));
  }

  exportReport(request: ExportRequest): Promise<string | null> {
    const { engine } = this.session;
    const name = exportName(engine.state.name, request.format);
    return this.#save("Export errors", name, request.format, (path) => engine.api.exportTo(path, request));
  }

  saveRecording({ stopFirst = false } = {}): Promise<string | null> {
    const { api, state } = this.session.engine;
    const title = state.live?.holdsKeys ? "Save the recording, with its TLS keys" : "Save the recording";
    return this.#save(title, recordingName(), "pcapng", async (path) => {
      if (stopFirst) await api.stopLive();
      await api.saveRecording(path);
      this.session.remember([path]);
    });
  }

  /** Whether what is open may be closed: it is no unsaved recording, or the user has just saved or given it up. */
  async mayDiscard(): Promise<boolean> {
    if (!this.session.engine.state.unsaved) return true;
    const { response } = await dialog.showMessageBox(this.window, {
      type: "warning",
      message: "Save the recording?",
      detail: "It has not been saved, and is lost if you discard it.",
      buttons: ["Save…", "Discard", "Cancel"],
      defaultId: 0,
      cancelId: 2,
      noLink: true,
    });
    return response === 0 ? (await this.saveRecording({ stopFirst: true })) !== null : response === 1;
  }

  async showProblem(message: string, { message: detail }: Error): Promise<void> {
    await dialog.showMessageBox(this.window, { type: "error", message, detail });
  }

  async #choose(options: OpenDialogOptions, use: (path: string) => Promise<void>): Promise<string | null> {
    const chosen = await dialog.showOpenDialog(this.window, {
      ...options,
      properties: ["openFile", "showHiddenFiles"],
    });
    const [path] = chosen.filePaths;
    if (path === undefined) return null;
    await use(path);
    return basename(path);
  }

  async #save(title: string, name: string, extension: string, write: (path: string) => Promise<void>) {
    const { canceled, filePath } = await dialog.showSaveDialog(this.window, {
      title,
      defaultPath: name,
      filters: [{ name: extension, extensions: [extension] }, ANY],
      properties: ["createDirectory", "showOverwriteConfirmation"],
    });
    if (canceled || !filePath) return null;
    await write(filePath);
    return basename(filePath);
  }
}
