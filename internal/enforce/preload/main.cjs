// Decides what to do in this process or thread. Up to the test of the version, it runs on Node 18 too.
"use strict";

const { readFileSync, realpathSync } = require("node:fs");
const { syncBuiltinESMExports } = require("node:module");
const { dirname, isAbsolute, join, sep } = require("node:path");
const { fileURLToPath, pathToFileURL } = require("node:url");
const { getEnvironmentData, isMainThread, setEnvironmentData } = require("node:worker_threads");

const { guardChildren } = require("./children.cjs");
const { guardCommonJS } = require("./commonjs.cjs");
const { Guard, matches, stop } = require("./guard.cjs");
const { guardImports } = require("./hooks.cjs");
const { Packages } = require("./packages.cjs");
const { Policy } = require("./policy.cjs");

/** @import { Settings } from "./types" */

/**
 * @param {string} preload the path of the file that holds all this
 * @param {Settings} settings
 */
function main(preload, settings) {
  guardChildren(preload, settings);
  if (!isPackageManager(settings.managers ?? [])) {
    checkVersion(settings.since);
    const manifest = new URL(settings.manifest, pathToFileURL(preload)).href;
    if (settings.integrity) checkManifest(fileURLToPath(manifest), settings.integrity);
    const compiled = settings.compiled ? readFileSync(settings.compiled) : Buffer.from(settings.text ?? "");
    const guard = new Guard(new Policy(compiled, manifest), settings.record);
    const packages = new Packages(guard);
    guardImports(guard, packages, guardCommonJS(guard, packages));
    const entry = process.argv[1] ?? "";
    if (isMainThread && isAbsolute(entry)) packages.at(entry); // as in "node ."
  }
  syncBuiltinESMExports();
}

/**
 * A package manager is no part of the application, so only what it starts is enforced. It is known by
 * where it is installed, never by its name alone.
 * @param {string[]} managers
 */
function isPackageManager(managers) {
  const key = "lockguard: package manager";
  if (!isMainThread) return getEnvironmentData(key) === true;
  let entry = process.argv[1] ?? "";
  try {
    entry = isAbsolute(entry) && !Reflect.has(process, "_eval") ? realpathSync(entry) : "";
  } catch {
    return false;
  }
  const besideNode = join(dirname(process.execPath), sep === "/" ? "../lib" : "", "node_modules");
  const is = managers.includes(entry) || ["npm", "corepack", "pnpm", "yarn"].some((name) => entry.startsWith(join(besideNode, name, sep)));
  if (is) setEnvironmentData(key, true);
  return is;
}

/** @param {number[][]} since */
function checkVersion(since) {
  const [major, minor, patch] = process.versions.node.split(/[.-]/).map(Number);
  const first = since.find(([line]) => line === major);
  if (first ? (minor - first[1] || patch - first[2]) >= 0 : since.every(([line]) => line < major)) return;
  const versions = since.map((version) => `${version.join(".")}+`).join(", ");
  stop(`lockguard: this preload cannot enforce a manifest on Node ${process.versions.node} (${process.execPath}). Use Node ${versions}`);
}

/**
 * @param {string} file
 * @param {string} integrity
 */
function checkManifest(file, integrity) {
  let problem = "has changed";
  try {
    if (matches(integrity, readFileSync(file))) return;
  } catch (error) {
    problem = `cannot be read (${/** @type {NodeJS.ErrnoException} */ (error).code})`;
  }
  stop(`lockguard: ERR_MANIFEST_ASSERT_INTEGRITY: this preload was made for ${file}, which ${problem}. Restore it, or run lockguard run --emit again`);
}

module.exports = { main };
