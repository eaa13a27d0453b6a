import { visibleLines } from "../../visible";

/** Text that is already HTML. Only the `markup` tag makes it, so nothing reaches a page unescaped. */
class Markup {
  constructor(readonly source: string) {}
}

export type { Markup };
export type Content = Markup | string | number | false | null | readonly Content[];

const ENTITIES: Readonly<Record<string, string>> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  '"': "&quot;",
  "'": "&#39;",
};

export function markup(literals: TemplateStringsArray, ...values: Content[]): Markup {
  return new Markup(literals.reduce((source, literal, index) => source + sourceOf(values[index - 1]!) + literal));
}

function sourceOf(content: Content): string {
  if (content instanceof Markup) return content.source;
  if (content === false || content === null) return "";
  if (typeof content === "object") return content.map(sourceOf).join("");
  return visibleLines(String(content)).replace(/[&<>"']/g, (character) => ENTITIES[character]!);
}
