import picocolors from "picocolors";
import type { Fatality } from "../../../../decoders";
import { clip, visible } from "../../visible";
import { wrap } from "./width";

export type Paint = (text: string) => string;

const READABLE_WIDTH = 110;
const NARROWEST = 40;

/** How text looks where it is going: fitted and coloured on a terminal, whole and plain anywhere else. */
export class Style {
  readonly colours: ReturnType<typeof picocolors.createColors>;
  readonly width: number;

  constructor(readonly isTerminal: boolean) {
    const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
    const wanted = FORCE_COLOR ? FORCE_COLOR !== "0" : TERM !== "dumb";
    this.colours = picocolors.createColors(isTerminal && wanted && !NO_COLOR);
    this.width = isTerminal ? Math.max(NARROWEST, process.stdout.columns || 80) : Infinity;
  }

  fatality(fatality: Fatality): Paint {
    const { red, yellow, cyan } = this.colours;
    return { fatal: red, contextual: yellow, "non-fatal": cyan }[fatality];
  }

  heading(text: string, aside = ""): string[] {
    return [
      "",
      this.colours.bold(this.colours.underline(text)) +
        (aside && ` ${this.colours.dim(visible(clip(aside, this.width - text.length - 1)))}`),
    ];
  }

  /** A paragraph that hangs from its label. */
  paragraph(label: string, text: string, paint: Paint = String): string[] {
    const width = this.isTerminal ? Math.min(this.width, READABLE_WIDTH) - label.length : Infinity;
    const indent = " ".repeat(label.length);
    const lead = label.trim() === "" ? label : this.colours.dim(label);
    return wrap(visible(text), width).map((line, index) => (index === 0 ? lead : indent) + paint(line));
  }
}
