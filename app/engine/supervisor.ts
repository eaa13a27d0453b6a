import { setTimeout as sleep } from "node:timers/promises";
import type { InspectorState } from "../../main/api/inspector";
import { EMPTY_STATE } from "../../main/inspector/empty-state";
import { Journal, needsNoCapture, opens } from "./journal";
import { ENGINE_DIED, EngineProcess } from "./process";
import type { EngineApi, EngineMethod } from "./protocol";

const SHUTDOWN_GRACE_MS = 5000;

/** Keeps a decoding process at hand. When one dies the state is `crashed` until something is opened in the next. */
export class Supervisor {
  readonly api = new Proxy({} as EngineApi, {
    get: (_, method: EngineMethod) => this.call.bind(this, method),
  });

  readonly #journal = new Journal();
  readonly #listeners = new Set<(state: InspectorState) => void>();
  #running: Promise<EngineProcess> | null = null;
  readonly #dead: EngineProcess[] = [];
  #state = EMPTY_STATE;
  #base = { generation: 0, revision: 0 };
  #crashed = false;
  #ending = false;

  constructor(private readonly ownPorts: readonly number[]) {}

  get state(): InspectorState {
    return this.#state;
  }

  onState(listener: (state: InspectorState) => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  async call(method: EngineMethod, ...args: unknown[]): Promise<unknown> {
    if (this.#ending) throw new Error("Wirefault is closing.");
    if (method === "state") return this.#freshState();
    if (this.#crashed && !opens(method) && !needsNoCapture(method)) throw new Error(ENGINE_DIED);
    if (opens(method)) await this.#buryDead();

    const engine = await this.#engine();
    const atMs = Date.now();
    const result = await engine.call(method, args);
    this.#journal.note({ method, args }, atMs);
    if (this.#crashed && opens(method)) {
      this.#crashed = false;
      await this.#refresh(engine);
    }
    return result;
  }

  async reopen(): Promise<void> {
    // A recording that is still open would be discarded.
    if (this.#state.live) return;
    await this.#buryDead();
    const { method, args } = await this.#journal.reopening(this.api);
    await this.call(method, ...args);
  }

  /** Resolves once no process is left. An unsaved recording that is kept can be recovered by the next run. */
  async end(unsaved: "keep" | "discard"): Promise<void> {
    this.#ending = true;
    const engine = await this.#running?.catch(() => null);
    if (engine) {
      const tidied = engine.call(unsaved === "keep" && this.#state.unsaved ? "stopLive" : "shutDown", []);
      // An engine that is stuck or has just died must not keep the user from quitting.
      await Promise.race([tidied.catch(() => {}), sleep(SHUTDOWN_GRACE_MS, undefined, { ref: false })]);
      await engine.end();
    }
    await this.#buryDead();
  }

  #engine(): Promise<EngineProcess> {
    return (this.#running ??= this.#start());
  }

  async #start(): Promise<EngineProcess> {
    const engine = new EngineProcess(this.ownPorts, (state) => this.#hear(state));
    void engine.exited.then(() => this.#mourn(engine));
    // A key log may have gone since it was chosen. The state then shows that there is none.
    for (const { method, args } of this.#journal.settings) await engine.call(method, args).catch(() => {});
    await this.#refresh(engine);
    return engine;
  }

  async #freshState(): Promise<InspectorState> {
    // If the engine dies meanwhile, the state says so.
    if (!this.#crashed)
      await this.#engine()
        .then((engine) => this.#refresh(engine))
        .catch(() => {});
    return this.#state;
  }

  async #refresh(engine: EngineProcess): Promise<void> {
    this.#hear((await engine.call("state", [])) as InspectorState);
  }

  /** Each engine counts from zero, but to the window a number must never mean two things. */
  #hear(state: InspectorState): void {
    if (this.#crashed) return;
    const { generation, revision } = this.#base;
    this.#publish({ ...state, generation: generation + state.generation, revision: revision + state.revision });
  }

  #mourn(engine: EngineProcess): void {
    this.#running = null;
    this.#dead.push(engine);
    if (this.#ending) return;
    const { name, keys, redacting, generation, revision } = this.#state;
    const crashed = { ...EMPTY_STATE, phase: "crashed", problem: ENGINE_DIED, name, keys, redacting } as const;
    this.#crashed = true;
    this.#base = { generation: generation + 2, revision: revision + 2 };
    this.#publish({ ...crashed, generation: generation + 1, revision: revision + 1 });
  }

  async #buryDead(): Promise<void> {
    await Promise.all(this.#dead.splice(0).map((engine) => engine.end()));
  }

  #publish(state: InspectorState): void {
    this.#state = state;
    for (const listener of this.#listeners) listener(state);
  }
}
