import type { Command } from "commander";

export function withKeyOptions(command: Command): Command {
  return command
    .option("--keylog <file>", "TLS key log, as SSLKEYLOGFILE writes it")
    .option("--dtp-key <[version:]hex>", "DTP payload key; may be repeated", (key, keys: string[] = []) => [
      ...keys,
      key,
    ]);
}

export function withRowOptions(command: Command): Command {
  return command
    .option("--filter <expr>", "keep only what matches, such as 'protocol:sbp fatality:fatal'")
    .option("--fail-on <expr>", "exit with 1 if an error matches; is:violation matches violations")
    .option("--no-redact", "show secrets instead of placeholders");
}
