import { parseUrl, withoutBrackets, type HostAndPort } from "../proxy/addresses";

const REQUEST_LINE = /^[\r\n]*([\w!#$%&'*+.^`|~-]+) ([^ \r\n]+) (HTTP\/1\.\d\r?\n)/;
const ABSOLUTE_TARGET = /^(http|ws)(s?):\/\/(?:[^/?#]*@)?([^/?#]+)/i;
const FOR_THE_PROXY = /^proxy-(?:authorization|connection):.*\r?\n/gim;
const CREDENTIALS = /^proxy-authorization:[ \t]*basic[ \t]+(\S+)/im;

/** The head of a request, in Latin-1. Its parts keep their line ends, so that they can go on unchanged. */
export interface RequestHead {
  readonly method: string;
  readonly target: string;
  readonly version: string;
  /** Every header line, and the empty line after them. */
  readonly headers: string;
}

/** The server that a request is for. */
export interface Origin extends HostAndPort {
  readonly isSecure: boolean;
}

/** The length of the head at the start of these bytes; `Infinity` if it is not all there. */
export function headSize(bytes: Buffer): number {
  let at = 0;
  while (bytes[at] === 0x0d || bytes[at] === 0x0a) at++;
  while ((at = bytes.indexOf(0x0a, at) + 1) > 0) {
    if (bytes[at] === 0x0a) return at + 1;
    if (bytes[at] === 0x0d && bytes[at + 1] === 0x0a) return at + 2;
  }
  return Infinity;
}

export function parseHead(bytes: Buffer): RequestHead | null {
  const text = bytes.toString("latin1");
  const [line, method = "", target = "", version = ""] = REQUEST_LINE.exec(text) ?? [];
  return line === undefined ? null : { method, target, version, headers: text.slice(line.length) };
}

/** An absolute target's scheme and authority, as written, and the rest of it. */
export function splitTarget(target: string): { prefix: string; path: string } | null {
  const [prefix] = ABSOLUTE_TARGET.exec(target) ?? [];
  if (prefix === undefined) return null;
  const path = target.slice(prefix.length);
  return { prefix, path: path.startsWith("/") ? path : `/${path}` };
}

export function originOf(target: string): Origin | null {
  const [, , secure, authority = ""] = ABSOLUTE_TARGET.exec(target) ?? [];
  const address = parseAuthority(authority, secure ? 443 : 80);
  return address && { ...address, isSecure: Boolean(secure) };
}

/** The host comes out as a browser would have it, so `0x7f.1` is 127.0.0.1. */
export function parseAuthority(authority: string, defaultPort = 0): HostAndPort | null {
  const [, host = "", digits] = /^(\[[^\]]+\]|[^:/?#@\\]+)(?::(\d{0,5}))?$/.exec(authority) ?? [];
  const port = digits ? Number(digits) : defaultPort;
  const hostname = parseUrl(`http://${host}`)?.hostname;
  return hostname && port > 0 && port < 65536 ? { host: withoutBrackets(hostname), port } : null;
}

export function passwordIn({ headers }: RequestHead): Buffer | null {
  const [, encoded] = CREDENTIALS.exec(headers) ?? [];
  if (encoded === undefined) return null;
  const pair = Buffer.from(encoded, "base64");
  return pair.subarray(pair.indexOf(":") + 1);
}

export function withoutProxyHeaders(headers: string): string {
  return headers.replace(FOR_THE_PROXY, "");
}
