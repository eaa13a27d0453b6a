import "./marks.css";
import { Ban, CircleHelp, RotateCw, Undo2 } from "lucide-react";
import type { Fatality, Retry, RuleEntry } from "../../decoders/model";
import { capitalise } from "../text/format";
import { PeerText } from "../text/PeerText";

/** Worst first. */
export const FATALITIES: readonly Fatality[] = ["fatal", "contextual", "non-fatal"];

const FATALITY_HINTS: Record<Fatality, string> = {
  fatal: "The spec says that the connection ends",
  contextual: "Whether the connection ends depends on the circumstances",
  "non-fatal": "The connection can go on",
};

/** Each fatality has a shape as well as a colour. */
export function FatalityShape({ fatality }: { fatality: Fatality }) {
  return <span className="shape" data-fatality={fatality} role="img" aria-label={fatality} />;
}

export function FatalityMark({ fatality }: { fatality: Fatality }) {
  return (
    <span className={fatality === "fatal" ? "mark danger" : "mark"} title={FATALITY_HINTS[fatality]}>
      <span className="shape" data-fatality={fatality} />
      {capitalise(fatality)}
    </span>
  );
}

export function RecoveredMark() {
  return (
    <span className="mark soft" title="A routine first try, which the same client made good within 2 s">
      <Undo2 aria-hidden />
      Recovered
    </span>
  );
}

function GuessMark() {
  return (
    <span className="tag guess" title="It looks like a failure, in a protocol that Wirefault does not know">
      guess
    </span>
  );
}

const RETRIES = {
  yes: { icon: RotateCw, advice: "Can be retried" },
  maybe: { icon: CircleHelp, advice: "A retry may help" },
  no: { icon: Ban, advice: "Do not retry" },
};

export function RetryMark({ retry }: { retry: Retry }) {
  const { icon: Icon, advice } = RETRIES[retry];
  return (
    <span className="mark">
      <Icon className="soft" aria-hidden />
      {advice}
    </span>
  );
}

export function LevelMark({ level }: { level: RuleEntry["level"] }) {
  return (
    <span className={level === "must" ? "mark danger" : "mark"}>
      <span className="shape" data-fatality={level === "must" ? "fatal" : "contextual"} />
      {capitalise(level)}
    </span>
  );
}

interface CodeNameProps {
  readonly code: string;
  readonly name: string | null;
  readonly appCode?: string | null;
  readonly guess?: boolean;
}

/** A code with the application's own word for it or else its name, unless the code is its own name. */
export function CodeName({ code, name: listed, appCode, guess }: CodeNameProps) {
  const name = appCode ?? listed;
  return (
    <span className="code-name">
      {guess && (
        <>
          <GuessMark />{" "}
        </>
      )}
      <strong>
        <PeerText text={code} />
      </strong>
      {name !== null && name !== code && (
        <>
          {" "}
          <PeerText text={name} />
        </>
      )}
    </span>
  );
}

export function Tag({ children }: { children: string }) {
  return <span className="tag">{children}</span>;
}

/** Stands for a value that is not there. */
export function Absent() {
  return <span className="soft">–</span>;
}
