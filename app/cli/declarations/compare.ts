import { Option, type Command } from "commander";
import type { CompareOptions } from "../../../main/compare/files";
import { COMPARISON_FORMATS } from "../../../main/export/formats";
import { withKeyOptions } from "./shared";

const EXAMPLES = `
Examples:
  wirefault compare before.pcapng after.pcapng
  wirefault compare main.har branch.har -o changes.md --fail-on is:error

Exit status: 0 done, 1 --fail-on matched, 2 bad usage or unreadable input.`;

export function declareCompare(program: Command): void {
  const formats = new Option("--format <format>", "by default, what the name of -o says, or text");
  const command = program
    .command("compare")
    .description("list the groups of errors that are new, gone or changed in rate")
    .argument("<before>", "the earlier capture; - is standard input")
    .argument("<after>", "the later capture")
    .addOption(formats.choices(COMPARISON_FORMATS))
    .option("-o, --output <file>", "write to a file instead of standard output")
    .option("--fail-on <expr>", "exit with 1 if an error of a new group matches")
    .option("--no-redact", "show secrets instead of placeholders");
  withKeyOptions(command)
    .addHelpText("after", EXAMPLES)
    .action(async (before: string, after: string) =>
      (await import("../commands/compare")).run([before, after], command.optsWithGlobals<CompareOptions>()),
    );
}
