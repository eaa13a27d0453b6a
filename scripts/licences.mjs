import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

/** The last thing that a full build writes. */
export const NOTICES_FILE = "dist/THIRD-PARTY-NOTICES.txt";

const PACKAGE_FOLDER = /^[^\0]*node_modules\/(@[^/]+\/)?[^/]+/;

/** Some packages have no licence file, and end their README with the text instead. */
function licenceText(folder) {
  const read = (pattern) => {
    const name = readdirSync(folder).find((file) => pattern.test(file));
    return name && readFileSync(join(folder, name), "utf8");
  };
  return read(/^(licen[cs]e|copying)/i) ?? read(/^readme/i)?.match(/^#+ *licen[cs]e[^]*/im)?.[0] ?? "";
}

function notice(folder) {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  return `${name} ${version} (${license})\n\n${licenceText(folder)}`.trim();
}

/** The licences of the packages that these source files belong to. */
export function licenceNotices(sources) {
  const folders = new Set(sources.flatMap((path) => PACKAGE_FOLDER.exec(path.replaceAll("\\", "/"))?.[0] ?? []));
  const notices = [...new Set([...folders].map(notice))].sort();
  return `${["Wirefault bundles these libraries.", ...notices].join(`\n\n${"-".repeat(80)}\n\n`)}\n`;
}
