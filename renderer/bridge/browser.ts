import type { Bridge, CommonShell, Shell, Transfers } from "../../main/api/shell";
import { download, pickFiles, upload } from "./files";
import { commands, methodsOf, states } from "./remote";
import { ServerSocket } from "./socket";

const MAX_KEY_LOG_MB = 64;

export function browserBridge(): Bridge<File> {
  const socket = new ServerSocket();
  const server = methodsOf<CommonShell & Transfers>(socket.call);

  async function open(files: readonly File[]): Promise<void> {
    if (files.length > 0) await server.openUploads(await Promise.all(files.map(upload)));
  }

  const shell: Shell = {
    async chooseCapture() {
      const files = await pickFiles({ multiple: true });
      await open(files);
      return files[0]?.name ?? null;
    },
    async chooseComparison() {
      const [file] = await pickFiles();
      if (file) await server.compareWithUpload(await upload(file));
      return file?.name ?? null;
    },
    async chooseDefinitions() {
      const files = await pickFiles({ multiple: true, accept: ".yaml,.yml,.json" });
      for (const file of files) await server.useDefinitionUpload(await upload(file));
      return files[0]?.name ?? null;
    },
    saveDefinition: (draft) => server.keepDefinition(draft),
    removeDefinition: (id) => server.removeDefinition(id),
    comparableFiles: () => server.comparableFiles(),
    compareWithRecent: (id) => server.compareWithRecent(id),
    async chooseKeyLog() {
      const [file] = await pickFiles();
      if (!file) return null;
      if (file.size > MAX_KEY_LOG_MB * 1e6) {
        throw new Error(
          `${file.name} is over ${MAX_KEY_LOG_MB} MB. If it is a key log, start “wirefault serve” with --keylog.`,
        );
      }
      await server.useKeyLog(file.name, await file.text());
      return file.name;
    },
    async chooseCaFile() {
      const [file] = await pickFiles();
      if (!file) return null;
      await server.useCaUpload(await upload(file));
      return file.name;
    },
    exportReport: async (request) => download(await server.prepareExport(request)),
    saveRecording: async () => download(await server.prepareRecording()),
    reopen: () => (socket.lost ? socket.reconnect() : server.reopen()),
    forgetCaFile: () => server.forgetCaFile(),
    recentFiles: () => server.recentFiles(),
    openRecent: (id) => server.openRecent(id),
    preferences: () => server.preferences(),
    setPreferences: (preferences) => server.setPreferences(preferences),
  };

  return {
    host: "browser",
    inspector: methodsOf(socket.call),
    shell,
    desktop: null,
    openDropped: open,
    onState: states.add,
    onCommand: commands.add,
  };
}
