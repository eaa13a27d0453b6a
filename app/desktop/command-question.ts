import type { MessageBoxOptions } from "electron";
import type { CommandProposal } from "../../main/api/shell";

/** The answer that agrees. */
export const RUN = 1;
/** A dialog cuts off or scrolls what is much longer. */
const LONGEST_LINE = 500;
/** What could hide a part of a command, push it out of sight or show it in another order. */
const MISLEADING = /[\p{C}\p{Zl}\p{Zp}\p{Default_Ignorable_Code_Point}\u2800]|[^\S ]| {8}/u;

/** Asks whether to run a command. Throws if it could not be shown just as it would run. */
export function commandQuestion({ line, interceptTls, insecure }: CommandProposal, folder: string): MessageBoxOptions {
  if (line.trim() === "") throw new Error("Give a command to run.");
  if (line.length > LONGEST_LINE)
    throw new Error(`A command may have ${LONGEST_LINE} characters. Put a longer one in a script.`);
  if (MISLEADING.test(line)) {
    throw new Error("The command has a line break, an invisible character or a long run of spaces. Take that out.");
  }
  const tls = interceptTls ? ` Its TLS is intercepted${insecure ? ", and servers are not verified" : ""}.` : "";
  return {
    type: "question",
    title: "Run a command",
    message: "Run this command?",
    detail: `${line}\n\nIt runs in ${folder}, and can do all that you can.${tls}`,
    buttons: ["Cancel", "Run"],
    // The page can open this at any moment, and a key that was meant for something else must not agree.
    defaultId: 0,
    cancelId: 0,
    noLink: true,
  };
}
