import { createBirpc, type ChannelOptions } from "birpc";
import type { InspectorState } from "../../main/api/inspector";
import type { MenuCommand, WindowEvents } from "../../main/api/shell";

class Listeners<Event> {
  readonly #listeners = new Set<(event: Event) => void>();

  readonly add = (listener: (event: Event) => void): (() => void) => {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  };

  readonly emit = (event: Event): void => {
    for (const listener of this.#listeners) listener(event);
  };
}

export const states = new Listeners<InspectorState>();
export const commands = new Listeners<MenuCommand>();

export type Call = (method: string, args: unknown[]) => Promise<unknown>;

export interface Remote {
  readonly call: Call;
  /** Rejects the calls that still wait for an answer. */
  readonly close: (reason: Error) => void;
}

/** A failed call's answer carries only its message, in birpc's `e`. */
function deserialize(text: string): unknown {
  const message = JSON.parse(text) as { e?: string };
  return message.e === undefined ? message : { ...message, e: new Error(message.e) };
}

export function connect({ post, on }: Pick<ChannelOptions, "post" | "on">): Remote {
  const events: WindowEvents = { stateChanged: states.emit, command: commands.emit };
  const rpc = createBirpc(events, { post, on, serialize: JSON.stringify, deserialize, timeout: -1 });
  return { call: (method, args) => rpc.$callRaw({ method, args }), close: rpc.$close };
}

/** An object whose every method is a call of that name. */
export function methodsOf<Api extends object>(call: Call): Api {
  const method = (name: string) => {
    return (...args: unknown[]) => call(name, args);
  };
  return new Proxy({} as Api, {
    get: (_, name) => (typeof name === "string" && name !== "then" ? method(name) : undefined),
  });
}
