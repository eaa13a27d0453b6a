import { Check, CircleAlert, Hourglass, Send } from "lucide-react";
import type { CallView } from "../../main/api/requests";
import { CodeName, RecoveredMark } from "../controls/marks";

const WITHOUT_ERROR = {
  succeeded: { icon: Check, tone: "good", text: "Succeeded" },
  unanswered: { icon: Hourglass, tone: "caution", text: "No answer" },
  sent: { icon: Send, tone: "soft", text: "Sent; no reply is due" },
  failed: { icon: CircleAlert, tone: "danger", text: "Failed" },
};

export function Outcome({ call: { outcome, status, error } }: { call: CallView }) {
  const { icon: Icon, tone, text } = WITHOUT_ERROR[outcome];
  if (error?.recovered)
    return (
      <span className="mark">
        <RecoveredMark /> <CodeName {...error} />
      </span>
    );
  return (
    <span className={error ? "mark danger" : "mark"}>
      <Icon className={tone} aria-hidden />
      {error ? <CodeName {...error} /> : outcome === "succeeded" && status !== null ? status : text}
    </span>
  );
}
