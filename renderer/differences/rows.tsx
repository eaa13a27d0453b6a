import { KeyRound } from "lucide-react";
import type { ComparedField, Difference, FieldValue } from "../../main/api/differences";
import { capitalise } from "../text/format";
import { PeerBlock, PeerText } from "../text/PeerText";

export function DifferenceRow({ difference, successes }: { difference: Difference; successes: number }) {
  const { failed, succeeded, note, mentioned, agreeing, kind } = difference;
  const isUsual = kind !== "reused" && agreeing > 1;
  return (
    <tr className="differs-difference">
      <FieldName field={difference} />
      <td data-side="failed">
        <Value value={failed} absent="Missing" marked />
        {(note !== null || mentioned) && (
          <p className="differs-note">
            {mentioned && <strong>The error names it. </strong>}
            {note !== null && <PeerBlock text={`${capitalise(note)}.`} />}
          </p>
        )}
      </td>
      <td data-side="succeeded">
        <Value value={succeeded} absent="Not sent" marked />
        {isUsual && (
          <small className="differs-agreeing soft figures">
            {agreeing} of {successes} successes
          </small>
        )}
      </td>
    </tr>
  );
}

/** A field that is the same in both, or is left out for the reason `why`. */
export function FieldRow({ field, why }: { field: ComparedField; why?: string }) {
  return (
    <tr>
      <FieldName field={field} why={why} />
      <td>
        <Value value={field.failed} absent="Not sent" />
      </td>
      <td>
        <Value value={field.succeeded} absent="Not sent" />
      </td>
    </tr>
  );
}

function FieldName({ field: { part, name, secret }, why }: { field: ComparedField; why?: string }) {
  return (
    <th scope="row">
      <div className="differs-name">
        <span className="differs-part">{name !== part && part}</span>{" "}
        <span>
          <PeerText text={name} />
          {secret && <KeyRound role="img" aria-label="a secret" />}
          {why && <small> {why}</small>}
        </span>
      </div>
    </th>
  );
}

/** With `marked`, the part that differs stands out, or else the whole. */
function Value({ value, absent, marked }: { value: FieldValue | null; absent: string; marked?: boolean }) {
  if (!value?.text) return <span className="differs-absent">{value ? "Empty" : absent}</span>;
  const { text, highlight } = value;

  return (
    <code className="differs-value">
      <PeerBlock text={text} mark={marked ? (highlight ?? [0, text.length]) : undefined} />
    </code>
  );
}
