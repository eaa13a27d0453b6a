import type { QuotaSeries, QuotaSummary } from "../../api/quotas";
import { HeldText } from "../held-text";
import type { Output } from "../output";
import { visibleJson } from "../visible";
import type { Context, Printer } from "./printer";

/** One row to a line. `source` follows the rows, since its counts are known only at the end. */
export function printer({ output, redactor }: Context): Printer {
  output.write('{\n  "format": "wirefault-report",\n  "version": 1');
  const errors = new ArrayMember("errors", output);
  const held = new HeldText();
  const violations = new ArrayMember("violations", held);
  return {
    fault: (fault) => errors.add(redactor.errorRow(fault)),
    violation: (violation) => violations.add(redactor.violationRow(violation)),
    async end({ name, totals, notices, quotas, seriesOf, operations }) {
      const { packets, connections, messages, entries, waiting, searched } = totals;
      errors.close();
      violations.close();
      await held.pourInto(output);
      await writeArray("notices", notices, (notice) => notice, output);
      await writeArray("quotas", quotas, (quota) => quotaRow(quota, seriesOf(quota)), output);
      await writeArray("operations", operations, (operation) => operation, output);
      const source = { name, packets, connections, messages, entries, waiting, searched };
      output.write(`,\n  "source": ${visibleJson(source)}\n}\n`);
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
  const { host, name, operations } = quota;
  const samples = (series?.samples ?? []).map(({ timeMs, ...sample }) => ({
    time: new Date(timeMs).toISOString(),
    ...sample,
  }));
  const counts = { limit, windowMs, requests, refusals, earlyRetries };
  return { protocol, host, server, name, operation, operations, caller, ...counts, sentence, samples };
}
