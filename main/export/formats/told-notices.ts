import type { Notice } from "../../../decoders";

/** On a live source a notice is told when it first arises, and again at the end if its count has grown. */
export class ToldNotices {
  readonly #told = new Map<string, string>();

  takeNew(notices: readonly Notice[]): Notice[] {
    return this.#take(notices.filter((notice) => !this.#told.has(keyOf(notice))));
  }

  takeChanged(notices: readonly Notice[]): Notice[] {
    return this.#take(notices.filter((notice) => this.#told.get(keyOf(notice)) !== stateOf(notice)));
  }

  #take(notices: Notice[]): Notice[] {
    for (const notice of notices) this.#told.set(keyOf(notice), stateOf(notice));
    return notices;
  }
}

/** The figures in a message may grow, and it is still the same notice. */
function keyOf({ kind, message }: Notice): string {
  return `${kind} ${message.replace(/[\d,.]+/g, "")}`;
}

function stateOf({ count, message }: Notice): string {
  return `${count} ${message}`;
}
