import { isFault, type Subject } from "../../../filter/field-kinds";
import { documentPrinter } from "../document";
import type { Context, Printer } from "../printer";
import { renderText } from "./report";
import { RunningText } from "./running";
import { Style } from "./style";

/** The summary comes first, unless the source turns out to be live and there is something to show before its end. */
export function printer(context: Context): Printer {
  const style = new Style(context.output.destination.isTerminal);
  const held: Subject[] = [];
  let running: RunningText | null = null;

  function handOver<Successor extends Printer>(successor: Successor): Successor {
    for (const subject of held.splice(0)) {
      if (isFault(subject)) successor.fault(subject);
      else successor.violation(subject);
    }
    return successor;
  }

  return {
    fault: (fault) => (running ? running.fault(fault) : void held.push(fault)),
    violation: (violation) => (running ? running.violation(violation) : void held.push(violation)),
    catchUp(notices) {
      if (held.length > 0 || notices.length > 0) running ??= handOver(new RunningText(context, style));
      running?.catchUp(notices);
    },
    end(conclusion) {
      if (running) return running.end(conclusion);
      return handOver(documentPrinter(context, (document) => renderText(document, style))).end(conclusion);
    },
  };
}
