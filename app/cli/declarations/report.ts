import { Option, type Command } from "commander";
import { FORMAT_NAMES } from "../../../main/export/formats";
import type { ReportOptions } from "../../../main/report/files";
import { collectFiles } from "../wildcards";
import { withKeyOptions, withRowOptions } from "./shared";

const EXAMPLES = `
Examples:
  wirefault report api.pcapng
  wirefault report api.pcapng --filter 'code:429 latency:>200' -o slow.html
  wirefault report run.pcap* --fail-on 'fatality:fatal OR is:violation'
  ssh HOST tcpdump -U --immediate-mode -w - port 8080 | wirefault report - --format ndjson

Exit status: 0 done, 1 --fail-on matched, 2 bad usage or unreadable input.`;

export function declareReport(program: Command): void {
  const command = program
    .command("report")
    .description("list the errors in captures")
    .argument("<file...>", "pcap, pcapng or HAR files, read as one capture; - is standard input", collectFiles)
    .addOption(new Option("--format <format>", "by default, what the name of -o says, or text").choices(FORMAT_NAMES))
    .option("-o, --output <file>", "write to a file instead of standard output");
  withKeyOptions(withRowOptions(command))
    .addHelpText("after", EXAMPLES)
    .action(async (files: string[]) =>
      (await import("../commands/report")).run(files, command.optsWithGlobals<ReportOptions>()),
    );
}
