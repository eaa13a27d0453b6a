import { useEffect, useState } from "react";
import { useInspector } from "../state/inspector";

/** The row in a pane. One that has left the table is not fetched again, so it is let go when secrets are hidden. */
export function useChosenRow<Row>() {
  const [chosen, setChosen] = useState<Row | null>(null);
  useEffect(() => useInspector.subscribe((now, before) => now.redacting && !before.redacting && setChosen(null)), []);
  return [chosen, setChosen] as const;
}
