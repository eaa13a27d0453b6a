import type { ErrorRow, Fatality } from "../../../../decoders";
import { clip } from "../../visible";
import { hostLabel, timeOfDay, unitOf } from "../../wording";
import { markup, type Content, type Markup } from "./markup";

export const RECOVERED_MARK = markup`<span class="mark recovered">recovered</span>`;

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

type Place = Pick<ErrorRow, "time" | "file" | "packet" | "connection" | "from" | "host">;

export function whenCell(row: Place, withFile: boolean): Markup {
  const { time, file, packet } = row;
  return markup`<td><time datetime="${time}" title="${time}">${timeOfDay(time)}</time><small class="wraps">${unitOf(row)} ${packet}${withFile && markup` of <bdi>${file}</bdi>`}</small></td>`;
}

/** The address shows on hovering. */
export function hostCell(row: Parameters<typeof hostLabel>[0], address: string): Markup {
  return markup`<td class="tight" title="${address}"><bdi>${clip(hostLabel(row), 48)}</bdi></td>`;
}

export function peersCell(row: Place): Markup {
  const { client, server } = row.connection;
  const host = hostLabel(row);
  const details = [!server.startsWith(host) && server, client && `client ${client}`];
  return markup`<td class="wraps"><bdi>${clip(host, 255)}</bdi>${details.map((detail) => detail && markup`<small>${detail}</small>`)}</td>`;
}

export function leftOut(text: string): Markup {
  return markup`<p class="quiet">${text}</p>`;
}
