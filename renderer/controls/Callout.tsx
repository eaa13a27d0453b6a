import "./Callout.css";
import { CircleAlert, Info, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import { Prose } from "../text/Prose";

const ICONS = { info: Info, caution: TriangleAlert, danger: CircleAlert };

interface CalloutProps {
  readonly tone: keyof typeof ICONS;
  readonly text: string;
  /** What can be done about it. */
  readonly children?: ReactNode;
}

export function Callout({ tone, text, children }: CalloutProps) {
  const Icon = ICONS[tone];
  return (
    <div className="callout" data-tone={tone} role={tone === "danger" ? "alert" : "note"}>
      <Icon aria-hidden />
      <div>
        <p>
          <Prose text={text} />
        </p>
        {children}
      </div>
    </div>
  );
}
