import { FilterError } from "./mistakes";
import { tokenize, type Term, type Token } from "./tokens";

export type Expression =
  | Term
  | { readonly kind: "not"; readonly operand: Expression }
  | { readonly kind: "and" | "or"; readonly operands: readonly Expression[] };

const MAX_DEPTH = 64;

/** Negation binds tightest, then neighbouring terms, then `OR`. An empty filter is an `and` of nothing. */
export function parse(source: string): Expression {
  const tokens = tokenize(source);
  return tokens.length === 0 ? { kind: "and", operands: [] } : new Parser(source, tokens).whole();
}

class Parser {
  #next = 0;

  constructor(
    private readonly source: string,
    private readonly tokens: readonly Token[],
  ) {}

  whole(): Expression {
    const expression = this.#alternatives(0);
    const stray = this.tokens[this.#next];
    if (stray) throw new FilterError("This parenthesis closes nothing.", stray);
    return expression;
  }

  #alternatives(depth: number): Expression {
    const operands = [this.#neighbours(depth)];
    while (this.#skip("or")) operands.push(this.#neighbours(depth));
    return operands.length === 1 ? operands[0]! : { kind: "or", operands };
  }

  #neighbours(depth: number): Expression {
    const operands = [this.#operand(depth)];
    while (this.#skip("and") || this.#atOperand()) operands.push(this.#operand(depth));
    return operands.length === 1 ? operands[0]! : { kind: "and", operands };
  }

  #operand(depth: number): Expression {
    if (!this.#atOperand()) throw this.#missingTerm();
    const token = this.tokens[this.#next++]!;
    if (depth > MAX_DEPTH) throw new FilterError(`A filter may nest ${MAX_DEPTH} levels deep at most.`, token);
    if (token.kind === "term") return checked(token);
    if (token.kind === "not") return { kind: "not", operand: this.#operand(depth + 1) };
    const group = this.#alternatives(depth + 1);
    if (!this.#skip(")")) throw new FilterError("This parenthesis is never closed.", token);
    return group;
  }

  #atOperand(): boolean {
    const kind = this.tokens[this.#next]?.kind;
    return kind === "term" || kind === "not" || kind === "(";
  }

  #skip(kind: Token["kind"]): boolean {
    const found = this.tokens[this.#next]?.kind === kind;
    if (found) this.#next++;
    return found;
  }

  #missingTerm(): FilterError {
    const before = this.tokens[this.#next - 1];
    const token = before ?? this.tokens[0]!;
    const text = this.source.slice(token.start, token.end);
    return new FilterError(`A term must come ${before ? "after" : "before"} "${text}".`, token);
  }
}

function checked(term: Term): Term {
  const unclosed = term.values.find((value) => value.quoting === "unclosed");
  if (unclosed) throw new FilterError("This quotation mark is never closed.", unclosed);
  return term;
}
