import { Option, type Command } from "commander";
import type { CaptureOptions, ProxyOptions, RecordOptions } from "../options";
import { withKeyOptions, withRowOptions } from "./shared";

export function declareLive(program: Command): void {
  const capture = program
    .command("capture")
    .description("capture packets and print their errors, until interrupted")
    .requiredOption("-i, --interface <name>", "network interface; `wirefault interfaces` lists them")
    .option("-f, --bpf <expr>", "capture filter, such as 'tcp port 8080'")
    .addOption(
      new Option("--backend <name>", "what captures").choices(["auto", "cap", "dumpcap", "tcpdump"]).default("auto"),
    );
  withRecordOptions(capture).action(async (options: CaptureOptions) =>
    (await import("../commands/capture")).run(options),
  );

  const proxy = program
    .command("proxy")
    .description("relay traffic to a target and print its errors, until interrupted")
    .requiredOption("--listen <[host:]port>", "where clients connect; loopback unless a host is given")
    .requiredOption("--target <url>", "a ws://, wss://, http://, https:// or tcp:// address")
    .option("--ca <file>", "also trust these certificates (PEM or DER) for the target")
    .option("--insecure", "do not verify the target's certificate");
  withRecordOptions(proxy).action(async (options: ProxyOptions) => (await import("../commands/proxy")).run(options));

  program
    .command("interfaces")
    .description("list the network interfaces that can be captured")
    .action(async () => (await import("../commands/interfaces")).run());

  const demo = program.command("demo").description("watch small clients and servers fail, until interrupted");
  withRecordOptions(demo).action(async (options: RecordOptions) => (await import("../commands/demo")).run(options));
}

function withRecordOptions(command: Command): Command {
  command
    .option("-w, --write <file>", "keep the traffic in this pcapng file")
    .option("--size-limit <size>", "the most that -w may write, or that may wait to be decoded (default: 2G)")
    .addOption(new Option("--format <format>", "how to print").choices(["text", "ndjson"]).default("text"));
  return withKeyOptions(withRowOptions(command));
}
