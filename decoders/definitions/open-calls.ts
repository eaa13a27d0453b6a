import { PendingRequests, type Session } from "../api";
import type { Call } from "../model";

const MAX_SHARING = 64;

function isPending({ outcome }: Call): boolean {
  return outcome === "pending";
}

/** The requests of one side. Replies find them by id or, where there is none, by their order. */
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
    if (call.id === null) return isPending(call) ? this.#calls.set(this.#asked++, [call]) : undefined;
    const sharing = this.#calls.get(call.id)?.filter(isPending).slice(-MAX_SHARING) ?? [];
    this.#calls.set(call.id, [...sharing, call]);
  }

  /** An id finds a call that has been answered too, since an error may follow an acknowledgement. */
  find(id: string | null): Call | null {
    const calls = this.#sharing(id);
    return calls.find(isPending) ?? calls.at(-1) ?? null;
  }

  /** The same, for a final answer. */
  answer(id: string | null): Call | null {
    const [call, calls] = [this.find(id), this.#sharing(id)];
    // The next answer may be in the same batch, and so come before this call is concluded.
    if (call && call !== calls.at(-1)) calls.splice(calls.indexOf(call), 1);
    if ((this.inOrder || id === null) && this.#answered < this.#asked) this.#answered++;
    return call;
  }

  /** After a loss, order no longer tells which call a reply is for. */
  losePlace(): void {
    this.#answered = this.#asked;
  }

  waiting(): Call[] {
    return this.#calls.pending().flat().filter(isPending);
  }

  #sharing(id: string | null): Call[] {
    return this.#calls.get(this.inOrder ? this.#answered : (id ?? this.#answered)) ?? [];
  }
}
