import "./Facets.css";
import { EyeOff } from "lucide-react";
import type { Facet } from "../../main/api/views";
import { IconButton } from "../controls/Button";
import { setFilter, useUi } from "../state/ui";
import { formatCount } from "../text/format";
import { PeerText } from "../text/PeerText";
import { revealUnseen } from "../text/unseen";
import { hasTerm, toggleTerm, withTerm } from "./terms";

export function Facets({ facets }: { facets: readonly Facet[] }) {
  const filter = useUi((ui) => ui.selection.filter);
  return (
    <aside className="facets" aria-label="Facets">
      {facets.map(({ field, label, values, more }) => (
        <section key={field}>
          <h2 className="label">{label}</h2>
          <ul aria-label={label}>
            {values.map(({ value, name, term, count }) => (
              <li key={term}>
                <button
                  className="facet"
                  aria-pressed={hasTerm(filter, term)}
                  onClick={() => setFilter(toggleTerm(filter, term))}
                >
                  <span className="clip spacer">
                    <PeerText text={value} />{" "}
                    {name && (
                      <span className="soft">
                        <PeerText text={name} />
                      </span>
                    )}
                  </span>{" "}
                  <span className="soft figures">{formatCount(count)}</span>
                </button>
                <IconButton
                  icon={EyeOff}
                  label={`Hide ${revealUnseen(value)}`}
                  onClick={() => setFilter(withTerm(filter, `-${term}`))}
                />
              </li>
            ))}
          </ul>
          {more > 0 && (
            <p className="facet-rest soft" title={`Type ${field}: in the filter to choose among all of them.`}>
              and {formatCount(more)} more
            </p>
          )}
        </section>
      ))}
    </aside>
  );
}
