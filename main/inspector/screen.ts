import { millisOf, catalogueOf, type Fault, type Violation } from "../../decoders";
import type { ErrorView, ViolationView } from "../api/views";
import { compileFilter, isFault, type Filter, type Masking, type Subject } from "../filter";
import { Redactor } from "../redaction";

/** Turns findings into what the window is shown, which is redacted unless the user has asked to see secrets. */
export class Screen {
  redacting = true;
  /** Outlives the switch, so that a placeholder keeps its number and a filter that holds one keeps its meaning. */
  readonly #hiding = new Redactor();
  readonly #masking: Masking = {
    holdsPlaceholder: (text) => this.#hiding.holdsPlaceholder(text),
    shown: (subject) => redacted(subject, this.#hiding),
  };

  get redactor(): Redactor {
    return this.redacting ? this.#hiding : Redactor.off;
  }

  readonly compile = (filter: string): Filter => compileFilter(filter, { masking: this.#masking });

  /** A copy whose texts are as they are shown. Its call, details and secrets are not redacted. */
  shown<T extends Subject>(subject: T): T {
    return redacted(subject, this.redactor);
  }

  error(fault: Fault, id: number): ErrorView {
    return { ...this.redactor.errorRow(fault), id, timeMs: millisOf(fault.at) };
  }

  violation(violation: Violation, id: number): ViolationView {
    const ruleText = catalogueOf(violation.protocol)?.rules[violation.rule]?.text ?? "";
    return { ...this.redactor.violationRow(violation), id, timeMs: millisOf(violation.at), ruleText };
  }
}

function redacted<T extends Subject>(subject: T, redactor: Redactor): T {
  if (!isFault(subject)) return { ...subject, message: redactor.violationRow(subject).message };
  const { code, name, meaning, advice, message, request } = redactor.errorRow(subject);
  const [requestId, requestName] = [request?.id ?? null, request?.name ?? null];
  return { ...subject, code, name, meaning, advice, message, requestId, requestName };
}
