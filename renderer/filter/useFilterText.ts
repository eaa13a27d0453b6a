import { useEffect, useEffectEvent, useState } from "react";
import type { FilterMistake } from "../../main/api/inspector";
import { bridge } from "../bridge";
import { attempt } from "../state/toast";

/** The text being typed. It becomes the filter whenever it has no mistake, and follows a filter set elsewhere. */
export function useFilterText(filter: string, onChange: (filter: string) => void) {
  const [text, setText] = useState(filter);
  const [known, setKnown] = useState(filter);
  const [checked, setChecked] = useState<{ text: string; mistake: FilterMistake | null }>();
  if (filter !== known) {
    setKnown(filter);
    setText(filter);
  }

  const settle = useEffectEvent((mistake: FilterMistake | null) => {
    setChecked({ text, mistake });
    if (mistake) return;
    setKnown(text);
    onChange(text);
  });
  useEffect(() => {
    let current = true;
    attempt(bridge.inspector.checkFilter(text).then((mistake) => current && settle(mistake)));
    return () => {
      current = false;
    };
  }, [text]);

  return { text, setText, mistake: checked?.text === text ? checked.mistake : null };
}
