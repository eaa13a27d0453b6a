import { safeParse } from "valibot";
import { BUILT_IN_IDS, listOf, type Definitions, type ProtocolDefinition } from "../../decoders";
import { DefinitionDocument, type Path } from "./document";
import { isOpenApi, readOpenApi } from "./openapi";
import { ROUTE, UNKNOWN_KEY, fileSchema, suggest } from "./schema";

export interface DefinitionText {
  /** What a mistake calls the file. */
  readonly name: string;
  readonly text: string;
}

interface Parsed {
  readonly definitions: Definitions;
  readonly mistake: (path: Path, message: string) => Error;
}

/** Checks files that are to be used together. Throws an `InputError` that names the first mistake's file and line. */
export function parseDefinitions(texts: readonly DefinitionText[]): Definitions[] {
  const files = texts.map(parseFile);
  const ids = [...BUILT_IN_IDS];
  for (const { definitions, mistake } of files) {
    for (const [index, protocol] of definitions.protocols.entries()) {
      const [key, message] = findMistake(protocol, ids) ?? [];
      if (message) throw mistake(["protocols", index, key], message);
      ids.push(protocol.id);
    }
  }
  for (const { definitions, mistake } of files) {
    const unknown = Object.keys(definitions.codes).find((id) => !ids.includes(id));
    if (unknown !== undefined)
      throw mistake(["codes", unknown], `There is no protocol "${unknown}". ${suggest(unknown, ids)}`);
  }
  return files.map(({ definitions }) => definitions);
}

function parseFile({ name, text }: DefinitionText): Parsed {
  // An OpenAPI document may be many megabytes, which JSON's own parser reads far faster. Only a mistake needs lines.
  const json = parseJson(text);
  const parsed = isOpenApi(json) ? null : new DefinitionDocument(text, name);
  const mistake: Parsed["mistake"] = (path, message) =>
    (parsed ?? new DefinitionDocument(text, name)).mistake(path, message);
  const value = parsed ? parsed.value : json;
  if (isOpenApi(value)) return { definitions: readOpenApi(value, mistake), mistake };

  // It is what a failed export leaves, and a gate on its protocols would go quiet.
  if (value === null) throw mistake([], "It is empty. Add protocols, codes or routes.");
  parsed?.refusePrototypeKeys();
  const result = safeParse(fileSchema, value);
  if (!result.success) {
    const issue = result.issues.find(({ message }) => message.startsWith(UNKNOWN_KEY)) ?? result.issues[0];
    throw mistake(issue.path?.map(({ key }) => key) ?? [], issue.message);
  }
  const { codes, routes, protocols } = result.output;
  return { definitions: { codes, routes: routes.map(routeFrom), protocols }, mistake };
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function routeFrom(text: string): Definitions["routes"][number] {
  const [, method, template = ""] = ROUTE.exec(text) ?? [];
  return { method: method?.toUpperCase() ?? null, template };
}

/** What the schema cannot see: keys that are each right, and wrong together. */
function findMistake(protocol: ProtocolDefinition, taken: readonly string[]): [key: string, message: string] | null {
  const { id, separator, terminator, request, reply, error } = protocol;
  if (BUILT_IN_IDS.includes(id)) {
    return [
      "id",
      `Wirefault reads ${id} already. Choose another id, or explain its codes under codes: at the top level.`,
    ];
  }
  if (taken.includes(id)) return ["id", `The protocol ${id} is defined twice. Give one of them another id.`];
  if (!request && !error) return ["id", `The protocol ${id} would match nothing. Add an error rule or a request rule.`];
  if (separator !== undefined && terminator !== undefined)
    return ["terminator", "Give a separator or a terminator, not both."];
  if (/\\[nrux0]/.test(separator ?? terminator ?? "")) {
    return [separator ? "separator" : "terminator", 'An escape needs double quotes, as in "\\n" or "\\u001e".'];
  }
  const hasIds = (rules: ProtocolDefinition["reply"]) => listOf(rules).some((rule) => rule.id !== undefined);
  const isOnConnection = listOf(protocol.over).some((carrier) => carrier === "websocket" || carrier === "tcp");
  if (isOnConnection && request && reply && hasIds(request) !== hasIds(reply)) {
    return [
      hasIds(request) ? "reply" : "request",
      "Add id here: requests and replies pair by id only if both rules name it.",
    ];
  }
  return null;
}
