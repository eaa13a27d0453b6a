import type { ErrorRow, Fatality } from "../../../../decoders";
import { clip } from "../../visible";
import { timeOfDay } from "../../wording";
import { markup, type Content, type Markup } from "./markup";

export function fatalityMark(fatality: Fatality): Markup {
  return markup`<span class="mark ${fatality}">${fatality}</span>`;
}

/** A peer's text, set apart so that its writing direction cannot reorder what is around it. */
export function said(text: string, longest: number): Markup {
  return markup`<bdi class="said">${clip(text, longest)}</bdi>`;
}

export function named(text: string, longest = 200): Markup {
  return markup`<code class="wraps"><bdi>${clip(text, longest)}</bdi></code>`;
}

/** `headings` are pairs of a title and its class. */
export function table(headings: readonly (readonly [string, string?])[], rows: Content): Markup {
  const cells = headings.map(([title, classes = ""]) => markup`<th class="${classes}">${title}</th>`);
  return markup`<div class="scrolls"><table><thead><tr>${cells}</tr></thead><tbody>\n${rows}</tbody></table></div>`;
}

type Place = Pick<ErrorRow, "time" | "file" | "packet" | "connection" | "from">;

export function whenCell({ time, file, packet }: Place, withFile: boolean): Markup {
  return markup`<td><time datetime="${time}" title="${time}">${timeOfDay(time)}</time><small class="wraps">packet ${packet}${withFile && markup` of <bdi>${file}</bdi>`}</small></td>`;
}

export function peersCell({ connection, from }: Place): Markup {
  const to = from === "server" ? "client" : "server";
  return markup`<td class="wraps">${from} ${connection[from]}<small>to ${to} ${connection[to]}</small></td>`;
}

export function leftOut(text: string): Markup {
  return markup`<p class="quiet">${text}</p>`;
}
