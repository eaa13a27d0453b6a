import { unescape } from "node:querystring";
import type { Field } from "../../decoders";
import { contentFields, field, group } from "../../decoders/data/fields";

const MOST_FIELDS = 2000;

/** The parameters of a query or of a URL-encoded form. */
export function parameterFields(bytes: Buffer, start: number, end: number): Field[] {
  const decoded = (latin1: string) => unescape(Buffer.from(latin1, "latin1").toString().replaceAll("+", " "));
  const pairs = [...bytes.toString("latin1", start, end).matchAll(/(?=[^&])([^&=]*)=?([^&]*)/g)];
  return pairs.map(({ 0: pair, 1: name = "", 2: value = "", index }) =>
    textOrJson(field(decoded(name), start + index + pair.length - value.length, value.length, decoded(value))),
  );
}

/** A parameter may hold JSON, as GraphQL's `variables` does. Its members all point at the parameter's bytes. */
function textOrJson(parameter: Field): Field {
  const { name, value = "", offset, length } = parameter;
  const [tree] = /^\s*[[{]/.test(value) ? contentFields(name, Buffer.from(value)) : [];
  const placed = (node: Field): Field => ({ ...node, offset, length, children: node.children?.map(placed) });
  return tree?.json ? placed(tree) : parameter;
}

export function cookieFields({ value = "", offset, length }: Field): Field[] {
  return [...value.matchAll(/(?=[^;\s])(?:([^=;]*)=)?([^;]*)/g)].map(([, name = "(unnamed)", content = ""]) => ({
    ...field(name.trim(), offset, length, content.trim()),
    secret: true,
  }));
}

/** `null` unless the whole body is parts with this boundary. */
export function multipartFields(bytes: Buffer, start: number, end: number, boundary: string): Field[] | null {
  const text = bytes.toString("latin1", start, end);
  const delimiter = `\r\n--${boundary}`;
  const [preamble = "", ...parts] = `\r\n${text}`.split(delimiter);
  if (!parts.pop()?.startsWith("--") || parts.length > MOST_FIELDS) return null;
  const fields: Field[] = [];
  let at = start + preamble.length - 2;
  for (const part of parts) {
    at += delimiter.length;
    const headEnd = part.indexOf("\r\n\r\n");
    if (headEnd < 0) return null;
    fields.push(partField(bytes, at, at + headEnd + 4, (at += part.length)));
  }
  return fields;
}

function partField(bytes: Buffer, start: number, contentStart: number, end: number): Field {
  const head = bytes.toString("utf8", start, contentStart);
  const name = attribute(head, "name") ?? "part";
  const content = (as: string) => contentFields(as, bytes, contentStart, end)[0] ?? field(as, contentStart, 0, "");
  const filename = attribute(head, "filename");
  if (filename === null) return content(name);
  const type = /^content-type:[ \t]*(.*)/im.exec(head)?.[1];
  const inHead = (as: string, value: string) => field(as, start, contentStart - start, value);
  const facts = [inHead("filename", filename), ...(type === undefined ? [] : [inHead("type", type)])];
  return group(name, start, end - start, [...facts, content("content")]);
}

/** Such as the `boundary` of a Content-Type. */
export function attribute(header: string, name: string): string | null {
  const [, quoted, bare] = new RegExp(`;\\s*${name}=(?:"([^"]*)"|([^;\\s]*))`, "i").exec(header) ?? [];
  return quoted ?? bare ?? null;
}
