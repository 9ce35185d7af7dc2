// Decides what to do in this process or thread. Up to the test of the version, it runs on Node 18 too.
"use strict";

const { readFileSync, realpathSync } = require("node:fs");
const Module = require("node:module");
const { isAbsolute, resolve } = require("node:path");
const { fileURLToPath, pathToFileURL } = require("node:url");
const { isInternalThread, isMainThread } = require("node:worker_threads");

const { guardChildren } = require("./children.cjs");
const { guardBuiltins, guardCommonJS } = require("./commonjs.cjs");
const { ContentGuard, Guard } = require("./guard.cjs");
const { matches } = require("./hashes.cjs");
const { guardImports } = require("./hooks.cjs");
const { runningManager } = require("./managers.cjs");
const { Packages } = require("./packages.cjs");
const { Policy } = require("./policy.cjs");
const { reportUncaught, stop } = require("./report.cjs");
const { withUpperDrive } = require("./urls.cjs");

/** @import { Settings } from "./types" */

/**
 * @param {string} preload the path of the file that holds all this
 * @param {Settings} settings
 */
function main(preload, settings) {
  if (isMainThread && process.argv[1] === preload && settings.compiled) {
    require("./launch.cjs").printPlan(preload, settings, process.argv[2]);
    return;
  }
  if (settings.compiled) markAsLoaded(settings.compiled);
  const manager = runningManager(settings);
  if (isMainThread) reportUncaught();
  if (!manager) {
    checkVersion(settings.since);
    const hasOptionFile = /--env-file|config-file/.test(`${process.execArgv} ${process.argv}`);
    if (isMainThread && (settings.childOptions || hasOptionFile)) require("./started.cjs").checkOptions(preload, settings);
    if (isInternalThread && settings.childOptions) require("./workers.cjs").checkHooksThread(settings.childOptions);
  }
  guardChildren(preload, settings, manager !== undefined);
  if (!manager) guardApplication(preload, settings);
  if (manager === "release") guardRelease(new ContentGuard(readPolicy(preload, settings), settings), settings);
  Module.syncBuiltinESMExports();
}

/**
 * A --require of the compiled manifest only serves to make it readable, so Node must not run it.
 * @param {string} compiled
 */
function markAsLoaded(compiled) {
  Object.defineProperty(Reflect.get(Module, "_cache"), compiled, { value: { loaded: true, exports: {} }, configurable: true });
}

/**
 * @param {string} preload
 * @param {Settings} settings
 */
function readPolicy(preload, settings) {
  const manifest = withUpperDrive(new URL(settings.manifest, pathToFileURL(preload)).href);
  if (settings.integrity) checkManifest(fileURLToPath(manifest), settings.integrity);
  return new Policy(settings.compiled ? readFileSync(settings.compiled) : Buffer.from(settings.text ?? ""), manifest);
}

/**
 * @param {string} preload
 * @param {Settings} settings
 */
function guardApplication(preload, settings) {
  /** @param {string} path */
  const locate = (path) => resolve(preload, "..", path);
  const policy = readPolicy(preload, settings);
  const guard = new Guard(policy, { ...settings, admit: settings.admit?.map(locate), report: settings.report && locate(settings.report) });
  if (settings.verify && isMainThread) require("./verify.cjs").verify(policy, guard, `${settings.integrity ?? ""} ${preload}`);
  const packages = new Packages(guard);
  guardImports(guard, packages, guardCommonJS(guard, packages));
  guardBuiltins(guard);
  const entry = process.argv[1] ?? "";
  if (isMainThread && isAbsolute(entry)) packages.at(entry); // as in "node ."
}

/**
 * Whoever can change the project can change its copy of Yarn, so that must be pinned, as must the plugins
 * that it loads. A Node without hooks checks the copy alone.
 * @param {Guard} guard
 * @param {Settings} settings
 */
function guardRelease(guard, { native, since }) {
  if (native) {
    const file = realpathSync(process.argv[1]);
    guard.content(pathToFileURL(file).href, readFileSync(file));
    return;
  }
  checkVersion(since);
  const packages = new Packages(guard);
  guardImports(guard, packages, guardCommonJS(guard, packages));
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
