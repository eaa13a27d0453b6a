import { useEffect, useState } from "react";
import type { Page } from "../../main/api/views";
import { Asker, type Answer, type Question } from "./asker";
import { useInspector } from "./inspector";

export interface QueryResult<T> {
  /** The latest answer. While `stale`, it belongs to an earlier question. */
  readonly data: T | undefined;
  readonly problem: string | undefined;
  readonly stale: boolean;
}

/** For an answer that later traffic does not change. */
export const ONCE = Infinity;

/**
 * Answers `question`, which must keep its identity between renders, and answers it again as the capture grows,
 * resting at least `restMs` in between. A page that is still counting is asked for until it is not.
 */
export function useQuery<T>(question: Question<T> | null, restMs = 0): QueryResult<T> {
  const [answer, setAnswer] = useState<Answer<T>>();
  const [asker] = useState(() => new Asker<T>(setAnswer, restMs));

  useEffect(() => {
    asker.ask(question);
    const unsubscribe = useInspector.subscribe((now, before) => {
      if (now.redacting !== before.redacting || now.phase !== before.phase) asker.ask(question);
      else if (now.revision !== before.revision && restMs !== ONCE) asker.refresh();
    });
    return () => {
      unsubscribe();
      asker.ask(null);
    };
  }, [asker, question, restMs]);

  useEffect(() => {
    const page = answer?.data as Page<unknown> | null | undefined;
    if (!page?.counting || answer?.question !== question) return;
    // With nothing to show yet, there is nothing to rest for.
    if (page.items.length === 0) asker.ask(question);
    else asker.refresh();
  }, [asker, answer, question]);

  const stale = answer?.question !== question;
  return { data: answer?.data, problem: stale ? undefined : answer?.problem, stale };
}

const ROWS_HEAD_START_MS = 110;

/** Trails `value`, so that a costly question about a new filter does not hold up that filter's rows. */
export function useAfterRows<T>(value: T): T {
  const [trailing, setTrailing] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setTrailing(value), ROWS_HEAD_START_MS);
    return () => clearTimeout(timer);
  }, [value]);
  return trailing;
}
