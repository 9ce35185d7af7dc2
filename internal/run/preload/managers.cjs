// Tells package managers from the application. A manager is known by where it lies, never by its name alone.
"use strict";

const { realpathSync } = require("node:fs");
const { dirname, isAbsolute, join, sep } = require("node:path");
const { getEnvironmentData, isMainThread, setEnvironmentData } = require("node:worker_threads");

const programs = require("../../launch/managers.json");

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
function managerAt(script, { managers = [], managerFolders = [], yarnReleases = [] }) {
  let file = "";
  try {
    file = realpathSync(script);
  } catch {
    return undefined;
  }
  if (yarnReleases.includes(file)) return "release";
  const besideNode = join(dirname(process.execPath), sep === "/" ? "../lib" : "", "node_modules");
  const folders = [...managerFolders, ...programs.flatMap((program) => (program.package ? join(besideNode, program.package) : []))];
  return managers.includes(file) || folders.some((folder) => file.startsWith(folder + sep)) ? "installed" : undefined;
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
