import type { Command } from "commander";

function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function withDefineOption(command: Command): Command {
  return command.option(
    "--define <file>",
    "your own protocols, codes and routes, or OpenAPI; may be repeated",
    collect,
  );
}

/** For every command that reads traffic. */
export function withKeyOptions(command: Command): Command {
  return withDefineOption(command)
    .option("--keylog <file>", "TLS key log, as SSLKEYLOGFILE writes it")
    .option("--dtp-key <[version:]hex>", "DTP payload key; may be repeated", collect);
}

export function withRowOptions(command: Command): Command {
  return command
    .option("--filter <expr>", "keep only what matches, such as 'protocol:sbp fatality:fatal'")
    .option("--fail-on <expr>", "exit with 1 if an error matches; is:violation matches violations")
    .option("--no-redact", "show secrets instead of placeholders");
}
