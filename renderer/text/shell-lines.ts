import type { CommandProposal } from "../../main/api/shell";

export type Syntax = "posix" | "powershell";

const quoted = (text: string) => `'${text.replaceAll("'", "'\\''")}'`;
const word = (text: string) => (/^[\w@%+:,./-]+$/.test(text) ? text : quoted(text));

/** Lines that set these variables. Those that share a value share a line, and one with no value is unset. */
export function variableLines(variables: Readonly<Record<string, string | undefined>>, syntax: Syntax): string {
  const namesByValue = new Map<string | undefined, string[]>();
  for (const [name, value] of Object.entries(variables))
    namesByValue.set(value, [...(namesByValue.get(value) ?? []), name]);
  const line = syntax === "posix" ? posixLine : powerShellLine;
  return [...namesByValue].map(([value, names]) => line(names, value)).join("\n");
}

function posixLine([first, ...others]: string[], value: string | undefined): string {
  if (value === undefined) return `unset ${[first, ...others].join(" ")}`;
  const copies = others.map((name) => `${name}="$${first}"`).join(" ");
  return `export ${first}=${word(value)}${copies && `\nexport ${copies}`}`;
}

function powerShellLine(names: string[], value: string | undefined): string {
  // Windows takes no notice of a name's case.
  const targets = [...new Set(names.map((name) => `$env:${name.toUpperCase()}`))];
  return [...targets, value === undefined ? "$null" : `'${value.replace(/['‘’‚‛]/g, "$&$&")}'`].join(" = ");
}

/** The `wirefault run` for a line. One that is more than a program and its arguments goes to a shell as a whole. */
export function runLine({ line, interceptTls }: Omit<CommandProposal, "insecure">): string {
  const needsShell = /^\w+=|[;&|()]/.test(line.replace(/'[^']*'|"[^"]*"/g, "''"));
  return `wirefault run --window ${interceptTls ? "--intercept-tls " : ""}-- ${needsShell ? `sh -c ${quoted(line)}` : line}`;
}
