// Tells package managers from the application. A manager is known by where it lies, never by its name alone.
"use strict";

const { readFileSync, realpathSync, statSync } = require("node:fs");
const { basename, delimiter, dirname, isAbsolute, join, sep } = require("node:path");
const { getEnvironmentData, isMainThread, setEnvironmentData } = require("node:worker_threads");

const programs = require("../../launch/managers.json");
const { isWithin } = require("./urls.cjs");

/** @import { Settings } from "./types" */

/**
 * "installed" is a manager that lies outside the project. "release" is the project's own copy of Yarn.
 * @typedef {"installed" | "release" | undefined} Manager
 */

/**
 * @param {string} script
 * @param {Settings} settings
 * @returns {Manager}
 */
function managerAt(script, { compiled, manifest, managers = [], managerFolders = [], yarnReleases = [] }) {
  const file = real(script);
  if (!file) return undefined;
  if (yarnReleases.includes(file)) return "release";
  const besideNode = join(dirname(process.execPath), sep === "/" ? "../lib" : "", "node_modules");
  const folders = [...managerFolders, ...programs.flatMap((program) => (program.package ? join(besideNode, program.package) : []))];
  if (managers.includes(file) || folders.some((folder) => file.startsWith(folder + sep))) return "installed";
  return !compiled && isOnPath(file, join(__dirname, dirname(decodeURIComponent(manifest)))) ? "installed" : undefined;
}

/**
 * Reports whether a script is of a manager that the PATH names. A standalone preload has no lockguard to say so.
 * A manager that the project installs for itself is its own code.
 * @param {string} script a real path
 * @param {string} project the manifest's folder
 */
function isOnPath(script, project) {
  if (isWithin(project, script)) return false;
  const home = dirname(dirname(script)); // each keeps its scripts in bin or dist
  const name = read(join(home, "package.json")).match(/"name"\s*:\s*"([^"]+)"/)?.[1];
  if (!name || !programs.some((program) => program.package === name)) return false;
  /** @param {string} folder */
  const isProjectsOwn = (folder) => basename(folder) === ".bin" && isWithin(dirname(dirname(folder)), project);
  const folders = (process.env.PATH ?? "").split(delimiter).filter((folder) => isAbsolute(folder) && !isProjectsOwn(real(folder)));
  return folders.some((folder) => programs.some((program) => scriptOf(join(folder, program.name)).startsWith(home + sep)));
}

/**
 * Returns the real path of a program, or of the script that it starts if it is a wrapper of pnpm's making.
 * @param {string} program
 */
function scriptOf(program) {
  const file = real(program);
  const isSmall = file !== "" && statSync(file).size <= 64 << 10;
  const wrapped = isSmall ? read(file).match(/^\s*exec node +"\$basedir\/([^"$]+)" "\$@"/m) : null;
  return wrapped ? real(join(dirname(file), wrapped[1])) : file;
}

/**
 * Returns "" for a path that leads nowhere.
 * @param {string} path
 */
function real(path) {
  try {
    return realpathSync(path);
  } catch {
    return "";
  }
}

/**
 * Returns "" for a file that cannot be read, which earns no exemption.
 * @param {string} file
 */
function read(file) {
  try {
    return readFileSync(file, "utf8");
  } catch {
    return "";
  }
}

/**
 * Returns the manager that this process, or the process of this worker, runs.
 * @param {Settings} settings
 * @returns {Manager}
 */
function runningManager(settings) {
  const key = "lockguard: package manager";
  if (!isMainThread) return getEnvironmentData(key) === true ? "installed" : undefined;
  const entry = process.argv[1] ?? "";
  const manager = isAbsolute(entry) && !Reflect.has(process, "_eval") ? managerAt(entry, settings) : undefined;
  if (manager) setEnvironmentData(key, true);
  return manager;
}

module.exports = { managerAt, runningManager };
