// Checks the package.json files that steer a load. Node reads them where no hook can see, so this
// finds the same ones, as internal/resolve does.
"use strict";

const { existsSync, readFileSync, realpathSync, statSync } = require("node:fs");
const { basename, dirname, extname, isAbsolute, join, relative, resolve, sep } = require("node:path");
const { pathToFileURL } = require("node:url");

/** @import { Guard } from "./guard.cjs" */
/** @typedef {{ name?: unknown, exports?: unknown }} Package */

class Packages {
  /** @type {Map<string, Package | null>} by folder */
  #packages = new Map();
  /** @type {Map<string, Package | null>} by folder */
  #scopes = new Map();
  /** @type {Set<string>} */
  #searched = new Set();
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
      found = null;
      if (isFile(file)) {
        const text = readFileSync(file, "utf8").replace(/^\uFEFF/, "");
        this.#guard.content(pathToFileURL(file).href, text);
        found = parse(text);
      }
      this.#packages.set(folder, found);
    }
    return found;
  }

  /**
   * Checks the package.json that gives a file its format.
   * @param {string} file
   */
  format(file) {
    if ([".js", ".ts", ""].includes(extname(file))) this.#scope(dirname(file));
  }

  /**
   * Checks what require read.
   * @param {string} from the folder of the module that asked
   * @param {string} specifier
   * @param {() => string[]} searched returns the node_modules folders that apply
   * @param {string} [file] what was found
   */
  required(from, specifier, searched, file) {
    if (this.#isOwn(from, specifier, file)) return;
    if (isPath(specifier)) {
      this.#folder(resolve(from, specifier), specifier, file);
      return;
    }
    const question = `${from}\0${specifier}`;
    if (this.#searched.has(question)) return;
    for (const modules of searched()) {
      if (!exists(modules)) continue;
      const home = join(modules, packageName(specifier));
      if (hasExports(this.at(home))) break;
      this.#folder(join(modules, specifier), specifier, file);
      if (file && (file.startsWith(home) || (exists(home) && file.startsWith(realpathSync(home))))) break;
    }
    if (file) this.#searched.add(question); // Node remembers what it found, too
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
    if (!files.some((name) => name === file) && exists(join(path, "package.json")) && !files.some(isFile)) this.at(path);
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

/** @param {string} path */
function isFile(path) {
  return exists(path) && !statSync(path).isDirectory();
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
