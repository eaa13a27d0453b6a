import { InvalidArgumentError, type Command } from "commander";
import type { KeyOptions, ServeOptions } from "../options";
import { collectFiles } from "../wildcards";
import { withKeyOptions } from "./shared";

export function declareWindow(program: Command): void {
  const serve = program
    .command("serve")
    .description("serve the same interface to a browser")
    .argument("[file...]", "captures to open", collectFiles)
    .option("--port <number>", "port on loopback; by default a free one", parsePort)
    .option("--no-open", "do not open a browser");
  withKeyOptions(serve).action(async (files: string[], options: ServeOptions) =>
    (await import("../commands/serve")).run(files, options),
  );

  withKeyOptions(program)
    .usage("[file...] | <command> [options]")
    .argument("[file...]", "captures to open in the desktop app", collectFiles)
    .action(async (files: string[], options: KeyOptions) => (await import("../commands/desktop")).run(files, options));
}

function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65535) throw new InvalidArgumentError("A port is from 0 to 65535.");
  return Number(text);
}
