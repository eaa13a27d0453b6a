import { createReadStream } from "node:fs";
import { buffer } from "node:stream/consumers";
import { TextSniffer } from "../../decoders";
import { InputError, cannotRead } from "../errors";
import type { DefinitionText } from "./parse";

const MAX_MIB = 16;
const MAX_BYTES = MAX_MIB * 1024 * 1024;

/** Reads a file or a pipe, in UTF-8 or UTF-16. Rejects with `InputError`. */
export async function readDefinitionFile(path: string): Promise<DefinitionText> {
  const bytes = await buffer(createReadStream(path, { end: MAX_BYTES })).catch((error) => {
    throw cannotRead(path, error);
  });
  if (bytes.length > MAX_BYTES)
    throw new InputError(`${path} is larger than ${MAX_MIB} MiB, the limit for a definition file.`);
  const text = new TextSniffer().decode(bytes).replace(/\r\n?/g, "\n");
  const damage = text.search(/[\0\uFFFD]/);
  if (damage < 0) return { name: path, text };
  const line = text.slice(0, damage).split("\n").length;
  throw new InputError(`${path}:${line}: This is not UTF-8 or UTF-16 text. If it is a definition, save it as UTF-8.`);
}
