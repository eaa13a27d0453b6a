#!/usr/bin/env node
// Stands in for fpm, which electron-builder would download: turns its arguments into a call of dpkg-deb.
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

const words = process.argv.slice(2);
const valuesOf = (flag) => words.filter((_, index) => words[index - 1] === flag);
const FIELDS = {
  Package: "--name",
  Version: "--version",
  Architecture: "--architecture",
  Maintainer: "--maintainer",
  Homepage: "--url",
  Depends: "-d",
  Recommends: "--deb-recommends",
  Description: "--description",
};

const [output] = valuesOf("--package");
const stage = join(mkdtempSync(join(dirname(output), "stage-")), "root");
mkdirSync(join(stage, "DEBIAN"), { recursive: true, mode: 0o755 });
const control = Object.entries(FIELDS).map(([field, flag]) => `${field}: ${valuesOf(flag).join(", ")}\n`);
writeFileSync(join(stage, "DEBIAN", "control"), control.join(""));
for (const [from, to] of words.filter((word) => word.includes("=/")).map((word) => word.split("="))) {
  cpSync(from, join(stage, to), { recursive: true });
}
execFileSync("dpkg-deb", ["--root-owner-group", "-Znone", "--build", stage, output]);
rmSync(dirname(stage), { recursive: true });
