import "./WhatDiffers.css";
import { Equal, EqualApproximately, EqualNot } from "lucide-react";
import { useCallback, useState } from "react";
import type { Compared, Differences } from "../../main/api/differences";
import type { ErrorDetail } from "../../main/api/views";
import { bridge } from "../bridge";
import { Callout } from "../controls/Callout";
import { Empty } from "../controls/Empty";
import { Segments } from "../controls/Segments";
import { useQuery } from "../state/query";
import { plural } from "../text/format";
import { Prose } from "../text/Prose";
import { FieldTable } from "./FieldTable";
import { NoSuccess } from "./NoSuccess";
import { WholeRequests } from "./WholeRequests";

const REST_MS = 500;
const VERDICT_ICONS = { differs: EqualNot, alike: EqualApproximately, same: Equal };

type Form = "fields" | "messages";

/** An error's request beside the nearest one of its operation that succeeded. */
export function WhatDiffers({ detail }: { detail: ErrorDetail }) {
  const { id } = detail.error;
  const ask = useCallback(async () => ({ id, ...(await bridge.inspector.differences(id)) }), [id]);
  const { data, problem, stale } = useQuery(ask, REST_MS);
  const [form, setForm] = useState<Form>("fields");
  if (problem) return <Empty title="The requests cannot be compared" text={problem} />;
  return (
    <div className="differs stack">
      {stale && (
        <p className="differs-waiting soft" role="status">
          Reading the requests again…
        </p>
      )}
      <div className="stack fades" aria-busy={stale}>
        {data?.kind === "no-request" && (
          <Empty
            title="No request to compare"
            text="The error concerns the whole connection, or its request is not in the capture."
          />
        )}
        {data?.kind === "no-success" && <NoSuccess detail={detail} remarks={data.remarks} />}
        {data?.kind === "compared" && <Comparison key={data.id} compared={data} form={form} onForm={setForm} />}
      </div>
    </div>
  );
}

function Comparison({ compared, form, onForm }: { compared: Compared; form: Form; onForm: (form: Form) => void }) {
  const { verdict, summary, remarks } = compared.differences;
  const Icon = VERDICT_ICONS[verdict];
  const [headline = "", ...rest] = summary.split(/(?<=\.) /);
  return (
    <>
      <div className="differs-verdict" data-verdict={verdict}>
        <Icon aria-hidden />
        <p className="spacer">
          <strong>
            <Prose text={headline} />
          </strong>{" "}
          <Prose text={rest.join(" ")} /> <span className="soft">{groundsOf(compared.differences)}</span>
        </p>
        <Segments
          label="Compare as"
          options={{ fields: "Differences", messages: "Whole requests" }}
          value={form}
          onChange={onForm}
        />
      </div>
      {remarks.map((remark) => (
        <Callout key={remark} tone="caution" text={remark} />
      ))}
      {form === "fields" ? (
        <FieldTable compared={compared} />
      ) : (
        <WholeRequests failedId={compared.failed.id} succeededId={compared.succeeded.id} />
      )}
    </>
  );
}

function groundsOf({ verdict, successes }: Differences): string {
  if (verdict === "same") return "Look at the server, the timing, or what else was sent.";
  if (successes > 1) return `Checked against ${plural(successes, "success", "successes")}.`;
  return verdict === "differs" ? "With one success to go by, some may be chance." : "";
}
