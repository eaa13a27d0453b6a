import * as v from "valibot";
import { text } from "./allow-list";

const backend = v.picklist(["auto", "dumpcap", "tcpdump", "cap"]);
/** The recordings that the page may start by itself. */
export const liveRequest = v.variant("kind", [
  v.object({ kind: v.literal("capture"), interface: text, filter: text, backend }),
  v.object({ kind: v.literal("proxy"), listen: text, target: text, insecure: v.boolean() }),
  v.object({
    kind: v.literal("forward"),
    listen: text,
    password: v.optional(text),
    offersKeyLog: v.optional(v.boolean()),
    interceptTls: v.boolean(),
    insecure: v.boolean(),
  }),
  v.object({
    kind: v.literal("browse"),
    url: text,
    browser: v.optional(v.picklist(["chrome", "chromium", "edge", "firefox"])),
  }),
  v.object({ kind: v.literal("demo") }),
]);
