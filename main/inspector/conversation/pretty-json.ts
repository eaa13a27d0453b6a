const DEEPEST_INDENT = 40;
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|\{\s*\}|\[\s*\]|[{}[\],:]|[^\s{}[\],:]+/gs;

/** Only white space changes, so big numbers, key order and repeated keys stay as they were sent. */
export function prettyJson(json: string): string {
  let depth = 0;
  const newLine = () => `\n${"  ".repeat(Math.max(0, Math.min(depth, DEEPEST_INDENT)))}`;
  const spaced = (token: string): string => {
    if (token === "{" || token === "[") depth++;
    else if (token === "}" || token === "]") depth--;
    if (token === "{" || token === "[" || token === ",") return token + newLine();
    if (token === "}" || token === "]") return newLine() + token;
    if (token === ":") return ": ";
    return /^[{[]/.test(token) ? token.replace(/\s/g, "") : token;
  };
  return (json.match(TOKEN) ?? []).map(spaced).join("");
}
