import { createBirpc } from "birpc";
import * as v from "valibot";
import type { WindowEvents } from "../../main/api/shell";
import type { Channel } from "../../main/programs/channel";
import type { AllowList } from "./allow-list";

/** A call as birpc sends it: type, id, method and arguments. The window is never asked, so it never answers. */
const callSchema = v.object({ t: v.literal("q"), i: v.string(), m: v.string(), a: v.array(v.unknown()) });

/** Of an error, in birpc's `e`, only the message goes out. */
function serialize(message: { e?: unknown }): string {
  return JSON.stringify(message.e instanceof Error ? { ...message, e: message.e.message } : message);
}

/** Answers a window's calls from the allow-list, and gives the means to tell it things. */
export function linkWindow(channel: Channel, calls: AllowList): WindowEvents {
  return createBirpc<WindowEvents>(
    {},
    {
      ...channel,
      eventNames: ["stateChanged", "command"],
      resolver: (name) => calls.get(name),
      serialize,
      deserialize: (message: unknown) => v.parse(callSchema, JSON.parse(String(message))),
      // What is not even a call has no id to be answered under, and is dropped.
      onGeneralError: () => true,
    },
  );
}
