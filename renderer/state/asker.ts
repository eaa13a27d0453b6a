import { messageOf } from "./toast";

export type Question<T> = () => Promise<T>;

export interface Answer<T> {
  readonly question: Question<T>;
  readonly data?: T;
  readonly problem?: string;
}

/** Keeps one question in flight at a time, so that neither a held key nor a busy wire can flood the engine. */
export class Asker<T> {
  #question: Question<T> | null = null;
  #busy = false;
  #next: "now" | "after-rest" | null = null;
  #restUntil = 0;
  #timer: number | undefined;

  constructor(
    private readonly deliver: (answer: Answer<T>) => void,
    private readonly restMs: number,
  ) {}

  ask(question: Question<T> | null): void {
    this.#question = question;
    clearTimeout(this.#timer);
    if (this.#busy) this.#next = "now";
    else void this.#run();
  }

  /** Asks the same again, having left the engine free for longer than the last answer took. */
  refresh(): void {
    if (this.#next) return;
    this.#next = "after-rest";
    if (!this.#busy) this.#runAfterRest();
  }

  #runAfterRest(): void {
    const waitMs = this.#restUntil - performance.now();
    if (waitMs > 0) this.#timer = window.setTimeout(() => void this.#run(), waitMs);
    else void this.#run();
  }

  async #run(): Promise<void> {
    const question = this.#question;
    this.#next = null;
    if (!question) return;
    this.#busy = true;
    const started = performance.now();
    const outcome = await question().then(
      (data) => ({ data }),
      (problem) => ({ problem: messageOf(problem) }),
    );
    const now = performance.now();
    this.#restUntil = now + Math.max(this.restMs, now - started);
    this.#busy = false;
    this.deliver({ question, ...outcome });
    if (this.#next === "now") void this.#run();
    else if (this.#next === "after-rest") this.#runAfterRest();
  }
}
