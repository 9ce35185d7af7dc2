// Node's options, as a command line, NODE_OPTIONS and option files hold them.
"use strict";

const { readFileSync, statSync } = require("node:fs");
const { resolve } = require("node:path");

const valuedOptions = require("../../launch/node-options.json");

/** @typedef {{ name: string, value?: string }} Option */
/** @typedef {{ path: string, isConfig: boolean }} OptionFile */

const major = Number.parseInt(process.versions.node, 10);
const scriptName = /\.[cm]?[jt]s$/;

/**
 * Splits a value of NODE_OPTIONS as Node does.
 * @param {string} text
 */
function splitOptions(text) {
  const words = text.match(/(?:[^ "]|"(?:\\.|[^"\\])*")+/gs) ?? [];
  return words.map((word) => word.replace(/"((?:\\.|[^"\\])*)"/gs, (_, quoted) => quoted.replace(/\\(.)/gs, "$1")));
}

/** @param {string[]} words */
function joinOptions(words) {
  return words.map((word) => (/[ "\\]/.test(word) ? `"${word.replace(/["\\]/g, "\\$&")}"` : word)).join(" ");
}

/**
 * Reads words that are all Node's own, such as process.execArgv.
 * @param {string[]} words
 * @returns {Option[]}
 */
function parseOptions(words) {
  return words.flatMap((word, i) => {
    if (!word.startsWith("-")) return [];
    const [written] = word.split("=", 1);
    const name = written.replaceAll("_", "-");
    if (written !== word) return { name, value: word.slice(written.length + 1) };
    return { name, value: valuedOptions.includes(name) ? words[i + 1] : undefined };
  });
}

/**
 * Returns the words before the script. Node keeps gaining options, so a word after one that is not known
 * is taken for its value, unless it names a script or a file.
 * @param {string[]} args
 */
function beforeScript(args) {
  const end = args.findIndex((word, i) => {
    if (word.startsWith("-")) return word === "--" || word === "-";
    const previous = args[i - 1] ?? "";
    if (!previous.startsWith("-") || previous.includes("=")) return true;
    const isValue = previous.endsWith("config-file") ? isConfigName(word) : valuedOptions.includes(previous.replaceAll("_", "-"));
    if (isValue) return false;
    return scriptName.test(word) || statSync(word, { throwIfNoEntry: false })?.isFile();
  });
  return end < 0 ? args : args.slice(0, end);
}

/**
 * Node 22 takes the word after --experimental-config-file for the file, and later versions may not.
 * @param {string} word
 */
function isConfigName(word) {
  return major === 22 || /\.jsonc?$/.test(word);
}

/**
 * Returns the files from which Node takes options. It looks for most of these flags after the script too.
 * @param {string[]} own the words before the script
 * @param {string[]} rest
 * @returns {OptionFile[]}
 */
function optionFiles(own, rest) {
  const words = [...own, ...rest];
  const end = words.indexOf("--");
  return words.slice(0, end < 0 ? undefined : end).flatMap((word, i) => {
    const [name] = word.split("=", 1);
    const value = name === word ? undefined : word.slice(name.length + 1);
    const next = words[i + 1] ?? "";
    if (name === "--env-file" || name === "--env-file-if-exists") return { path: resolve(value ?? next), isConfig: false };
    if (name === "--experimental-default-config-file") return { path: resolve("node.config.json"), isConfig: true };
    if (name !== "--experimental-config-file" && (name !== "--config-file" || i >= own.length)) return [];
    return { path: resolve(value ?? (isConfigName(next) ? next : "node.config.json")), isConfig: true };
  });
}

/** What option files hold. Node passes over the first two fields whenever NODE_OPTIONS is set. */
class FileOptions {
  /** The NODE_OPTIONS of the last env file that has any. */
  variable = "";
  /** @type {string[]} the flags of "nodeOptions" */
  configured = [];
  /** @type {string[]} the flags of "permission" */
  permission = [];
  /** @type {OptionFile[]} */
  unread = [];

  /** @param {OptionFile[]} files */
  constructor(files) {
    for (const file of files) {
      try {
        const found = statSync(file.path, { throwIfNoEntry: false });
        if (found?.isFile()) this.#add(readFileSync(file.path, "utf8"), file.isConfig);
        else if (found?.isFIFO()) this.unread.push(file); // what was read here would be lost to Node
      } catch {
        this.unread.push(file);
      }
    }
  }

  /**
   * @param {string} text
   * @param {boolean} isConfig
   */
  #add(text, isConfig) {
    if (!isConfig) {
      if (text.includes("NODE_OPTIONS")) this.variable = require("node:util").parseEnv(text).NODE_OPTIONS ?? this.variable;
      return;
    }
    const whole = JSON.parse(text.replace(/^\uFEFF/, ""));
    /** @type {{ nodeVersion: number, config: any }[]} */
    const versions = whole.configs ?? [{ nodeVersion: major, config: whole }];
    const config = versions.find(({ nodeVersion }) => nodeVersion === major)?.config ?? {};
    this.configured.push(...toFlags(config.nodeOptions ?? {}));
    if (config.permission && major > 22) this.permission.push(...toFlags({ permission: true, ...config.permission }));
  }
}

/** @param {Record<string, unknown>} section */
function toFlags(section) {
  return Object.entries(section).flatMap(([name, value]) => {
    if (typeof value === "boolean") return value ? `--${name}` : `--no-${name}`;
    return [value].flat().map((item) => `--${name}=${item}`);
  });
}

module.exports = { FileOptions, beforeScript, joinOptions, optionFiles, parseOptions, splitOptions };
