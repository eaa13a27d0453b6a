import type { Command } from "commander";
import { withDefineOption } from "./shared";

const EXAMPLES = `
Examples:
  wirefault explain 1002                 every protocol that lists it
  wirefault explain rdcp RDCP_RATE_LIMITED
  wirefault explain jsonrpc -32601
  wirefault explain sbp.continued-after-fatal
  wirefault explain dtp                  all its codes and rules
  wirefault explain --define shop.yaml E42`;

export function declareExplain(program: Command): void {
  const command = program.command("explain");
  withDefineOption(command)
    .description("say what a code means")
    .usage("[protocol] <code>")
    .argument("<words...>", "a protocol if you know it, then a code, a code's name or a rule's id")
    .addHelpText("after", EXAMPLES)
    .action(async (words: string[]) => (await import("../commands/explain")).run(words, command.optsWithGlobals()));
}
