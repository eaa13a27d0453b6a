import { basename } from "node:path";
import type { RunRequest } from "../../api/live";
import { windowsProgram } from "../../programs/find";

/** The program's name alone, since its arguments and variables may hold a secret. Of `a && b`, it is the last. */
export function programName(command: RunRequest["command"]): string {
  if (typeof command !== "string") return basename(command[0] ?? "");
  const word = /(?:"[^"]*"|'[^']*'|\\.|[^\s"'\\])+/g;
  const words: string[] = command.match(word) ?? [];
  const program = words.slice(words.lastIndexOf("&&") + 1).find((each) => !/^\w+=/.test(each)) ?? "a command";
  return basename(program.replace(/["']/g, ""));
}

/** The words that have the user's shell run a line. On Windows they must be passed on without further quoting. */
export function inShell(line: string): string[] {
  if (process.platform === "win32") return [windowsProgram("cmd.exe"), "/d", "/s", "/c", `"${line}"`];
  // An app that is started from the Finder has none of the PATH that a login shell sets up.
  const login = process.platform === "darwin" ? ["-l"] : [];
  return [process.env.SHELL || "/bin/sh", ...login, "-c", line];
}
