import { InputError } from "../../errors";
import { parseUrl } from "../proxy/addresses";

const LOCAL_HOST = /^(([^/:]*\.)?localhost|[\d.]+|\[.*\])([:/]|$)|^[^/]*:\d+(\/|$)/;

/** The address that a browser is started on. It can only be a web page, and so never passes for one of its flags. */
export function firstPage(text: string): string {
  if (text === "") return "about:blank";
  const url = parseUrl(text.includes("://") ? text : `${LOCAL_HOST.test(text) ? "http" : "https"}://${text}`);
  if (url?.protocol === "http:" || url?.protocol === "https:") return url.href;
  throw new InputError(`“${text}” is not an http:// or https:// address.`);
}
