// Installs and builds whatever is missing or out of date, so that `npm start` and `npm test` work in a fresh clone.
// It runs before anything is installed, and so uses Node's own modules alone.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, realpathSync, statSync, unlinkSync } from "node:fs";
import { join } from "node:path";
import { NOTICES_FILE } from "./licences.mjs";

const SOURCE_FOLDERS = ["app", "assets", "decoders", "main", "renderer", "scripts"];

const readJson = (path) => JSON.parse(readFileSync(path, "utf8"));

function isInstalled() {
  const { packages } = readJson("package-lock.json");
  return Object.keys(packages[""].devDependencies).every((name) => {
    const folder = `node_modules/${name}`;
    const manifest = `${folder}/package.json`;
    return existsSync(manifest) && readJson(manifest).version === packages[folder].version;
  });
}

function isBuilt() {
  if (!existsSync(NOTICES_FILE)) return false;
  const builtMs = statSync(NOTICES_FILE).mtimeMs;
  const sources = SOURCE_FOLDERS.flatMap((top) => readdirSync(top, { recursive: true }).map((path) => join(top, path)));
  return [...sources, "package.json", "package-lock.json"].every((path) => statSync(path).mtimeMs <= builtMs);
}

/** Its output goes to standard error, since standard output belongs to the command that comes next. */
function run(script, ...args) {
  const { status } = spawnSync(process.execPath, [script, ...args], { stdio: ["ignore", 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

/**
 * When npm installs a git URL globally, it prepares its temporary clone with `--global` still set. That links the clone
 * into the very place where the package is then unpacked, so that both are deleted together.
 */
function unlinkTemporaryClone() {
  const { _PACOTE_NO_PREPARE_: cloning, npm_config_global: global, npm_config_global_prefix: prefix } = process.env;
  if (!cloning || global !== "true") return;
  const place = join(prefix, process.platform === "win32" ? "" : "lib", "node_modules", "wirefault");
  if (!existsSync(place) || realpathSync(place) !== realpathSync(".")) return;
  unlinkSync(place);
  mkdirSync(place);
}

// As `prepare`, this inherits the flags of whatever npm was asked to do, and some would keep it from installing.
const FOR_REAL = ["--include=dev", "--global=false", "--dry-run=false", "--package-lock-only=false"];

// On Node 20, npm warns that Electron's tools ask for 22, though they work. Nobody can act on that.
const ERRORS_ONLY = ["--loglevel=error", "--no-audit", "--no-fund"];

// The build tools need this, which is what rules out Node 21 and the first releases of 20 and 22.
if (!process.features.require_module) {
  console.error(`Wirefault needs Node ${readJson("package.json").engines.node}, and this is ${process.versions.node}.`);
  process.exit(1);
}
if (!isInstalled()) {
  console.error("Installing Wirefault's dependencies…");
  run(process.env.npm_execpath, "ci", ...FOR_REAL, ...ERRORS_ONLY);
}
if (!isBuilt()) run("scripts/build.mjs");
unlinkTemporaryClone();
