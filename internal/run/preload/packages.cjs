// Checks the package.json files that steer a load. Node reads them where no hook can see, so this
// finds the same ones, as internal/node/resolve does.
"use strict";

const { existsSync, readFileSync, realpathSync, statSync } = require("node:fs");
const { basename, dirname, extname, isAbsolute, join, normalize, relative, resolve, sep } = require("node:path");

const { toURL } = require("./urls.cjs");

/** @import { Guard } from "./guard.cjs" */
/** @typedef {{ name?: unknown, exports?: unknown }} Package */

class Packages {
  /** @type {Map<string, Package | null>} by folder */
  #packages = new Map();
  /** @type {Map<string, Package | null>} by folder */
  #scopes = new Map();
  /** @type {Set<string>} */
  #found = new Set();
  /** @type {Set<string>} node_modules folders */
  #absent = new Set();
  #guard;

  /** @param {Guard} guard */
  constructor(guard) {
    this.#guard = guard;
  }

  /**
   * Checks the package.json in exactly this folder, if there is one.
   * @param {string} folder
   */
  at(folder) {
    let found = this.#packages.get(folder);
    if (found === undefined) {
      const file = join(folder, "package.json");
      const text = read(file)?.replace(/^\uFEFF/, "");
      if (text !== undefined) this.#guard.content(toURL(file), text);
      found = text === undefined ? null : parse(text);
      this.#packages.set(folder, found);
    }
    return found;
  }

  /**
   * Checks the package.json that gives a file its format.
   * @param {string} file
   * @param {string} folder
   */
  format(file, folder = dirname(file)) {
    if (/[^\\/]\.[jt]s$/.test(file) || extname(file) === "") this.#scope(folder);
  }

  /**
   * Checks what require read.
   * @param {string} from the folder of the module that asked
   * @param {string} specifier
   * @param {() => string[]} searched returns the node_modules folders that apply
   * @param {string} [file] what was found
   */
  required(from, specifier, searched, file) {
    if (isPath(specifier)) {
      this.#scope(from);
      if (!isNamedBy(from, specifier, file)) this.#folder(resolve(from, specifier), specifier, file);
      return;
    }
    if (this.#isOwn(from, specifier, file)) return;
    for (const modules of searched()) {
      if (this.#endsSearch(modules, specifier, file)) break;
    }
  }

  /**
   * Checks what require read in one node_modules folder, and reports whether it looked no further. Like
   * Node, it remembers where it found something.
   * @param {string} modules
   * @param {string} specifier
   * @param {string} [file]
   */
  #endsSearch(modules, specifier, file) {
    const path = modules + sep + specifier;
    if (this.#found.has(path)) return true;
    // The same few folders are on every search path. One can be made later, and then holds what was found.
    if (!file?.startsWith(modules) && (this.#absent.has(modules) || !exists(modules))) {
      this.#absent.add(modules);
      return false;
    }
    this.#absent.delete(modules);
    const home = join(modules, packageName(specifier));
    let ends = hasExports(this.at(home));
    if (!ends) {
      if (path !== home) this.#folder(normalize(path), specifier, file);
      ends = file !== undefined && (file.startsWith(home) || (exists(home) && file.startsWith(realpathSync(home))));
    }
    if (ends && file) this.#found.add(path);
    return ends;
  }

  /**
   * Checks what import read.
   * @param {string} from the folder of the module that asked
   * @param {string} specifier
   * @param {string} [file] what was found
   */
  imported(from, specifier, file) {
    if (isPath(specifier) || URL.canParse(specifier) || this.#isOwn(from, specifier, file)) return;
    const name = packageName(specifier);
    for (let folder = from, below = ""; folder !== below; below = folder, folder = dirname(folder)) {
      const home = join(folder, "node_modules", name);
      if (!exists(home) || isFile(home)) continue;
      // For "main", Node asks for the format before it resolves links.
      if (!hasExports(this.at(home)) && specifier === name && file) this.format(join(home, relative(realpathSync(home), file)));
      return;
    }
  }

  /**
   * Checks the package around a folder, and reports whether its "imports" or "exports" settle a specifier.
   * @param {string} from
   * @param {string} specifier
   * @param {string} [file]
   */
  #isOwn(from, specifier, file) {
    const scope = this.#scope(from);
    if (!specifier.startsWith("#")) return hasExports(scope) && scope?.name === packageName(specifier);
    const installed = file?.match(/^.*[\\/]node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/); // "imports" can name a package
    if (installed) this.at(installed[0]);
    return true;
  }

  /**
   * require takes a path for a folder once it has found no file of that name.
   * @param {string} path
   * @param {string} specifier
   * @param {string} [file]
   */
  #folder(path, specifier, file) {
    const mayBeFile = !/(^|\/)\.{0,2}$/.test(specifier);
    const files = mayBeFile ? [path, `${path}.js`, `${path}.json`, `${path}.node`] : [];
    if (!files.includes(file ?? "") && exists(join(path, "package.json")) && !files.some(isFile)) this.at(path);
  }

  /**
   * Checks the nearest package.json around a folder. The search stops at node_modules.
   * @param {string} folder
   * @returns {Package | null}
   */
  #scope(folder) {
    let found = this.#scopes.get(folder);
    if (found === undefined) {
      const above = dirname(folder);
      found = basename(folder) === "node_modules" ? null : (this.at(folder) ?? (above === folder ? null : this.#scope(above)));
      this.#scopes.set(folder, found);
    }
    return found;
  }
}

/**
 * Under --permission, what may not be read is absent for Node too.
 * @param {string} path
 */
function exists(path) {
  return process.permission?.has("fs.read", path) !== false && existsSync(path);
}

/** @param {string} file */
function read(file) {
  try {
    return exists(file) ? readFileSync(file, "utf8") : undefined;
  } catch (error) {
    if (isFile(file)) throw error;
    return undefined;
  }
}

/** @param {string} path */
function isFile(path) {
  return exists(path) && !statSync(path).isDirectory();
}

/**
 * Reports whether the commonest kind of specifier, such as "./a" or "../../a", found the file of that name.
 * @param {string} from
 * @param {string} specifier
 * @param {string} [file]
 */
function isNamedBy(from, specifier, file) {
  let rest = specifier.startsWith("./") ? specifier.slice("./".length) : specifier;
  for (; rest.startsWith("../"); rest = rest.slice("../".length)) from = from.slice(0, from.lastIndexOf("/"));
  const path = `${from}/${rest}`;
  return rest !== "" && !rest.endsWith("/") && !rest.endsWith(".") && (file === path || file === `${path}.js`);
}

/** @param {string} specifier */
function isPath(specifier) {
  return specifier === "." || specifier.startsWith("..") || specifier.startsWith("./") || specifier.startsWith(`.${sep}`) || isAbsolute(specifier);
}

/** @param {string} specifier */
function packageName(specifier) {
  return specifier.split("/", specifier.startsWith("@") ? 2 : 1).join("/");
}

/** @param {Package | null} found */
function hasExports(found) {
  return (found?.exports ?? null) !== null;
}

/**
 * @param {string} text
 * @returns {Package}
 */
function parse(text) {
  if (!text.includes('"exports"')) return {};
  try {
    const { name, exports } = JSON.parse(text);
    return { name, exports };
  } catch {
    return {}; // it is for Node to say what is wrong
  }
}

module.exports = { Packages };
