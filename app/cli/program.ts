import { Command } from "commander";
import { description, version } from "../../package.json";
import { declareCompare } from "./declarations/compare";
import { declareExplain } from "./declarations/explain";
import { declareLive } from "./declarations/live";
import { declareReport } from "./declarations/report";
import { declareWindow } from "./declarations/window";

/** Declarations load their command's code only when it runs, so that each command starts fast. */
export function buildProgram(): Command {
  const program = new Command("wirefault")
    .description(`${description}.`)
    .version(version)
    .enablePositionalOptions()
    .helpCommand(true)
    .showHelpAfterError("Add --help to see what is accepted.")
    .configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, "wirefault:")) })
    .exitOverride();
  declareWindow(program);
  declareReport(program);
  declareCompare(program);
  declareLive(program);
  declareExplain(program);
  return program;
}
