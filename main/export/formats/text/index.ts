import { documentPrinter } from "../document";
import type { Context, Printer } from "../printer";
import { renderText } from "./report";
import { RunningText } from "./running";
import { Style } from "./style";

/** The summary comes first, unless the source turns out to be live and there is something to show before its end. */
export function printer(context: Context): Printer {
  const style = new Style(context.output.destination.isTerminal);
  const whole = documentPrinter(context, (document) => renderText(document, style));
  let running: RunningText | null = null;
  return {
    fault: (fault) => (running ?? whole).fault(fault),
    violation: (violation) => (running ?? whole).violation(violation),
    catchUp(notices) {
      if (!whole.digest.isEmpty || notices.length > 0) running ??= new RunningText(context, style, whole.digest);
      running?.catchUp(notices);
    },
    end: (conclusion) => (running ?? whole).end(conclusion),
  };
}
