import { accessSync, constants } from "node:fs";
import { delimiter, join } from "node:path";

/** Where a program's Debian package is not named after it. */
const debianPackages = {
  Xvfb: "xvfb",
  dumpcap: "wireshark-common",
  mitmdump: "mitmproxy",
  pdftotext: "poppler-utils",
  ps: "procps",
  script: "bsdutils",
  setpriv: "util-linux",
};

function isExecutable(path) {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** The program's full path, or `undefined` if it is not on the PATH. */
export function which(program) {
  const file = process.platform === "win32" ? `${program}.exe` : program;
  return (process.env.PATH ?? "")
    .split(delimiter)
    .map((folder) => join(folder, file))
    .find(isExecutable);
}

/** Says that tests are left out for want of something, and gives false. In CI nothing may be left out. */
export function lacking(what) {
  if (process.env.CI) throw new Error(`The tests need ${what}.`);
  console.warn(`Skipping tests that need ${what}.`);
  return false;
}

/** Whether a program that a test needs is installed. */
export function needs(program) {
  return which(program) !== undefined || lacking(`${program} (Debian package ${debianPackages[program] ?? program})`);
}
