import { PendingRequests, type Session } from "../api";
import type { Call } from "../model";

const MAX_SHARING = 64;

function isPending({ outcome }: Call): boolean {
  return outcome === "pending";
}

/** The requests of one side. Replies find them by id or, in a protocol that has no ids, by their order. */
export class OpenCalls {
  /** Calls that share an id are answered oldest first. */
  readonly #calls: PendingRequests<string | number, Call[]>;
  #asked = 0;
  #answered = 0;

  constructor(
    session: Session,
    private readonly inOrder: boolean,
  ) {
    this.#calls = new PendingRequests(session, (calls) => calls.some(isPending));
  }

  add(call: Call): void {
    if (this.inOrder && isPending(call)) this.#calls.set(this.#asked++, [call]);
    if (call.id === null) return;
    const sharing = this.#calls.get(call.id)?.filter(isPending).slice(-MAX_SHARING) ?? [];
    this.#calls.set(call.id, [...sharing, call]);
  }

  /** An id finds a call that has been answered too, since an error may follow an acknowledgement. */
  find(id: string | null): Call | null {
    const key = this.inOrder ? this.#answered : id;
    const calls = key === null ? undefined : this.#calls.get(key);
    return calls?.find(isPending) ?? calls?.at(-1) ?? null;
  }

  /** The same, for a final answer. */
  answer(id: string | null): Call | null {
    const call = this.find(id);
    if (this.#answered < this.#asked) this.#answered++;
    return call;
  }

  /** After a loss, order no longer tells which call a reply is for. */
  losePlace(): void {
    this.#answered = this.#asked;
  }

  waiting(): Call[] {
    return this.#calls.pending().flat().filter(isPending);
  }
}
