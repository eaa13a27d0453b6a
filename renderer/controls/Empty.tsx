import "./Empty.css";
import type { LucideIcon } from "lucide-react";
import type { ReactNode } from "react";
import { Prose } from "../text/Prose";

interface EmptyProps {
  readonly icon?: LucideIcon;
  readonly tone?: "good" | "caution" | "danger" | "soft";
  readonly title: string;
  readonly text?: string;
  /** Buttons. */
  readonly children?: ReactNode;
}

/** Stands where there is nothing to show, and says why. */
export function Empty({ icon: Icon, tone = "soft", title, text, children }: EmptyProps) {
  return (
    <div className="empty" data-large={Icon && ""}>
      {Icon && <Icon className={tone} strokeWidth={1.5} aria-hidden />}
      <h2>{title}</h2>
      {text && (
        <p className="soft">
          <Prose text={text} />
        </p>
      )}
      {children && <div className="empty-actions">{children}</div>}
    </div>
  );
}
