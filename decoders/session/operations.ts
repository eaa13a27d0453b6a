const MAX_REMEMBERED = 4096;
const MAX_REMEMBERED_LENGTH = 200;

const HTTP_ROUTE = /^[A-Z_-]+ (?:\/|https?:\/\/)/;
const PATH_SEGMENT = /(?<=\/)[^/]+/g;
/** In other protocols, ids stand in topics and subjects: `room:42`, `orders.42.updated`, `devices/42/state`. */
const NAME_PART = /(?<=[/:.])[^/:.\s]+/g;

const NUMBER = /^\d+$/;
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
const ULID = /^[0-7][\dA-HJKMNP-TV-Z]{25}$/i;
const HEXADECIMAL = /^[\da-f]{16,}$/i;
const TOKEN = /^[\w-]{12,}={0,2}$/;
/** The runs that names are made of: a word, an acronym, or a number. */
const RUN = /[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+/g;
const FEWEST_RUNS = 5;

export function isIdentifier(text: string): boolean {
  return NUMBER.test(text) || UUID.test(text) || ULID.test(text) || HEXADECIMAL.test(text) || isGenerated(text);
}

/** Random letters and digits fall into many short runs, where a name such as `getS3BucketPolicyV2` has a few words. */
function isGenerated(text: string): boolean {
  if (!TOKEN.test(text)) return false;
  // Tokens of both cases may have dashes anywhere. In lower case, dashes join words: `us-east-1a-m5`.
  const body = text.replace(/^([a-z]+[_-])+(?=[^_-]{10})/, "");
  return (/[A-Z]/.test(body) && /[a-z]/.test(body) ? [body] : body.split(/[_-]/)).some(isRandom);
}

function isRandom(text: string): boolean {
  const runs = text.match(RUN) ?? [];
  if (text.length < 10 || runs.length < FEWEST_RUNS) return false;
  const inWords = runs.filter(isWord).join("").length;
  return inWords < text.length * (/\d/.test(text) ? 0.5 : 0.25);
}

function isWord(run: string): boolean {
  return /^[A-Za-z][a-z]{2,}$/.test(run) && /[aeiouy]/i.test(run) && !/[^aeiouy]{4}/i.test(run);
}

/** Gives each request's operation: its name, less the ids in it. */
export class Operations {
  readonly #byName = new Map<string, string>();

  of(name: string | null): string | null {
    if (name === null) return null;
    const known = this.#byName.get(name);
    if (known !== undefined) return known;
    const parts = HTTP_ROUTE.test(name) ? PATH_SEGMENT : NAME_PART;
    const operation = name.replace(parts, (part) => (isIdentifier(part) ? "{id}" : part));
    if (this.#byName.size >= MAX_REMEMBERED) this.#byName.clear();
    if (name.length <= MAX_REMEMBERED_LENGTH) this.#byName.set(name, operation);
    return operation;
  }
}
