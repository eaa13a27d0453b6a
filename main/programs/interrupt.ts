import { execFile, type ChildProcess } from "node:child_process";
import { windowsProgram } from "./find";

const CONSOLE_CALLS = ["FreeConsole()", "AttachConsole(uint pid)", "GenerateConsoleCtrlEvent(uint kind, uint group)"]
  .map((call) => `[DllImport("kernel32.dll")] public static extern bool ${call};`)
  .join(" ");
const CTRL_BREAK = 1;

/**
 * Asks a program to finish. On Windows, Node's signals end it outright, so it is sent Ctrl+Break, by PowerShell since
 * Node cannot. That reaches its whole console: it must have its own, which `windowsHide` without inherited stdio gives.
 */
export function interrupt(child: ChildProcess): void {
  if (process.platform !== "win32") return void child.kill("SIGTERM");
  if (child.exitCode !== null || child.signalCode !== null) return;
  const script = [
    `$k = Add-Type -Name Kernel -PassThru -MemberDefinition '${CONSOLE_CALLS}'`,
    "$k::FreeConsole()",
    `if ($k::AttachConsole(${child.pid})) { $k::GenerateConsoleCtrlEvent(${CTRL_BREAK}, 0) }`,
  ].join("; ");
  const powerShell = windowsProgram("WindowsPowerShell\\v1.0\\powershell.exe");
  // The event ends PowerShell too, so its status says nothing.
  execFile(powerShell, ["-NoProfile", "-NonInteractive", "-Command", script], { windowsHide: true }, () => {});
}
