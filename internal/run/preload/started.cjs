// Checks the options that a process was started with, before any of the program runs. A Node that is
// started by its path has not been through launch.cjs.
"use strict";

const { join, relative, resolve } = require("node:path");

const { loadOptions } = require("./children.cjs");
const { Grant } = require("./grant.cjs");
const { FileOptions, optionFiles, parseOptions, splitOptions } = require("./options.cjs");
const { printable, say, stop } = require("./report.cjs");

/** @import { Settings } from "./types" */

/**
 * @param {string} preload
 * @param {Settings} settings
 */
function checkOptions(preload, settings) {
  const { childOptions } = settings;
  const { load, strip } = loadOptions(preload, settings);
  const variable = process.env.NODE_OPTIONS ?? "";
  const files = optionFiles(process.execArgv, process.argv.slice(2));
  const found = new FileOptions(files);
  const unknown = found.unread.filter(({ path }) => !process.env.LOCKGUARD_OPTION_FILES?.includes(JSON.stringify(path)));

  if (childOptions) {
    const config = unknown.find(({ isConfig }) => isConfig);
    if (config) refuse(`${show(config.path)} may widen the granted permissions, and cannot be read here. Start Node as "node", from the PATH`);
    checkGrant(new Grant(splitOptions(childOptions)), [...splitOptions(variable), ...process.execArgv, ...found.permission]);
  }
  if (!variable.includes(load) || strip(variable) !== "") return;
  if (found.variable || found.configured.some((flag) => !process.execArgv.includes(flag))) {
    const names = files.map(({ path }) => show(path)).join(", ");
    refuse(`Node has passed over the options in ${names}, as NODE_OPTIONS holds the preload. Put them on the command line, or start Node anew as "node", from the PATH`);
  }
  for (const { path } of unknown) say(`lockguard: ${show(path)} cannot be read here, so any options in it do not apply`);
}

/**
 * @param {Grant} granted
 * @param {string[]} words
 */
function checkGrant(granted, words) {
  const objection = granted.objection(words);
  if (objection) refuse(objection);
  if (!process.permission) refuse('this Node was started without the granted permissions. Leave NODE_OPTIONS as it is, or start it as "node", from the PATH');

  // Node lets a program read all that its entry point or a --require names, even a folder.
  const required = parseOptions(words).flatMap(({ name, value }) => (name === "-r" || name === "--require" ? (value ?? []) : []));
  for (const path of [...process.argv.slice(1, 2), ...required].map((name) => resolve(name))) {
    const inside = join(path, "any file");
    if (process.permission.has("fs.read", inside) && !granted.allows(`--allow-fs-read=${inside}`)) {
      refuse(`the command names the folder ${show(path)}, so Node would let the program read all of it, which is not granted. Name the script itself`);
    }
  }
}

/** @param {string} path */
function show(path) {
  return printable(relative(".", path) || ".");
}

/** @param {string} message */
function refuse(message) {
  stop(`lockguard: ${printable(message)}`);
}

module.exports = { checkOptions };
