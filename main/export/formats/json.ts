import type { QuotaSeries, QuotaSummary } from "../../api/quotas";
import { HeldText } from "../held-text";
import type { Output } from "../output";
import { visibleJson } from "../visible";
import type { Context, Printer } from "./printer";

/** One row to a line. `source` follows the rows, since its counts are known only at the end. */
export function printer({ output, redactor }: Context): Printer {
  output.write('{\n  "format": "wirefault-report",\n  "version": 1');
  const errors = new ArrayMember("errors", output);
  const waiting = new HeldText();
  const violations = new ArrayMember("violations", waiting);
  return {
    fault: (fault) => errors.add(redactor.errorRow(fault)),
    violation: (violation) => violations.add(redactor.violationRow(violation)),
    async end({ name, totals: { packets, connections, messages }, notices, quotas, seriesOf }) {
      errors.close();
      violations.close();
      await waiting.pourInto(output);
      await writeArray("notices", notices, (notice) => notice, output);
      await writeArray("quotas", quotas, (quota) => quotaRow(quota, seriesOf(quota)), output);
      output.write(`,\n  "source": ${visibleJson({ name, packets, connections, messages })}\n}\n`);
    },
  };
}

class ArrayMember {
  #isEmpty = true;

  constructor(
    name: string,
    private readonly output: Output | HeldText,
  ) {
    output.write(`,\n  "${name}": [`);
  }

  add(item: object): void {
    this.output.write(`${this.#isEmpty ? "" : ","}\n    ${visibleJson(item)}`);
    this.#isEmpty = false;
  }

  close(): void {
    this.output.write(this.#isEmpty ? "]" : "\n  ]");
  }
}

async function writeArray<T>(name: string, items: readonly T[], rowOf: (item: T) => object, output: Output) {
  const member = new ArrayMember(name, output);
  for (const item of items) {
    member.add(rowOf(item));
    await output.drain();
  }
  member.close();
}

function quotaRow(quota: QuotaSummary, series: QuotaSeries | null): object {
  const { protocol, server, operation, caller, limit, windowMs, requests, refusals, earlyRetries, sentence } = quota;
  const samples = (series?.samples ?? []).map(({ timeMs, ...sample }) => ({
    time: new Date(timeMs).toISOString(),
    ...sample,
  }));
  return { protocol, server, operation, caller, limit, windowMs, requests, refusals, earlyRetries, sentence, samples };
}
