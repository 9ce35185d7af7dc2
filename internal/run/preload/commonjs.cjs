// Enforces on require, and on the other ways in that no module hook sees.
//
// A hook would not do for require: Node skips it for a specifier that a file in the same folder has
// resolved, and calls it for require.resolve, which loads nothing.
"use strict";

const { readFileSync } = require("node:fs");
const Module = require("node:module");
const { dirname, isAbsolute } = require("node:path");

const { toPath, toURL } = require("./urls.cjs");

/** @import { Guard } from "./guard.cjs" */
/** @import { Packages } from "./packages.cjs" */
/** @import { Found } from "./types" */

/**
 * What the module hooks must tell this loader.
 * @typedef {object} CommonJS
 * @property {(specifier: string, url?: string) => void} resolved takes each resolution for require, whether or not it finds a file
 * @property {Map<string, string>} typed takes the checked source of TypeScript that import is about to hand over, by path
 */

/**
 * The parts of the loader that tools have long relied on, and that have no published types.
 * @type {{
 *   prototype: { _compile(content: string, filename: string, ...rest: unknown[]): unknown },
 *   _resolveFilename(specifier: string, parent: Module): string,
 *   _resolveLookupPaths(specifier: string, parent: Module): string[] | null,
 * }}
 */
const internals = /** @type {any} */ (Module);

/**
 * @param {Guard} guard
 * @param {Packages} packages
 * @returns {CommonJS}
 */
function guardCommonJS(guard, packages) {
  /** @type {Map<string, { url: string, folder: string }>} */
  const places = new Map();
  /** @param {string} file */
  const placeOf = (file) => {
    let place = places.get(file);
    if (!place) places.set(file, (place = { url: toURL(file), folder: dirname(file) }));
    return place;
  };

  /** @type {Module | undefined} the module whose require has yet to be resolved */
  let asking;
  const { require: load } = Module.prototype;
  /** @param {string} specifier */
  Module.prototype.require = function (specifier) {
    // A module with no file stands for the command line's --require.
    if (!this?.filename || typeof specifier !== "string" || specifier === "") return load.call(this, specifier);
    const { url } = placeOf(this.filename);
    const verdict = guard.specifier(url, specifier, "require");
    if (verdict === false) guard.unallowed(url, specifier, "require", find(specifier, this));
    let wanted = specifier;
    if (typeof verdict === "string") wanted = verdict.startsWith("file:") ? toPath(verdict) : verdict;
    asking = this;
    try {
      return load.call(this, wanted);
    } finally {
      asking = undefined;
    }
  };

  /** @type {CommonJS["typed"]} */
  const typed = new Map();
  const { _compile: compile } = internals.prototype;
  /** @type {typeof compile} */
  internals.prototype._compile = function (content, filename, ...rest) {
    const { url, folder } = placeOf(filename);
    if (isAbsolute(filename)) packages.format(filename, folder);
    if (typed.size > 0 && String(rest[0]).endsWith("typescript")) {
      // import has stripped the types, so this text has no pin. Given the source, Node strips them again.
      content = typed.get(filename) ?? content;
      typed.delete(filename);
    }
    if (rest[0] === "commonjs" && /\.c?ts$/.test(filename)) rest[0] = "commonjs-typescript"; // as an asynchronous hook handed it over
    guard.content(url, content);
    return compile.call(this, content, filename, ...rest);
  };

  const { dlopen } = process;
  process.dlopen = function (module, filename, ...flags) {
    const file = filename.replace(/^\\\\\?\\(UNC(?=\\))?/, (_, share) => (share ? "\\" : "")); // Windows' long form
    guard.content(toURL(file), readFileSync(filename));
    return dlopen.call(this, module, filename, ...flags);
  };

  /** @type {CommonJS["resolved"]} */
  const resolved = (specifier, url) => {
    const parent = asking;
    asking = undefined;
    if (!parent || url?.startsWith("node:")) return;
    const file = url?.startsWith("file:") ? toPath(url) : undefined;
    packages.required(placeOf(parent.filename).folder, specifier, () => internals._resolveLookupPaths(specifier, parent) ?? [], file);
  };
  return { resolved, typed };
}

/**
 * Resolves a specifier for require, and loads nothing.
 * @param {string} specifier
 * @param {Module} parent
 * @returns {Found}
 */
function find(specifier, parent) {
  try {
    const file = internals._resolveFilename(specifier, parent);
    return { url: isAbsolute(file) ? toURL(file) : file };
  } catch (error) {
    try {
      return { url: Module.createRequire(parent.filename).resolve(specifier) }; // which asks the program's hooks too
    } catch {
      return { error: /** @type {NodeJS.ErrnoException} */ (error) };
    }
  }
}

/** @param {Guard} guard */
function guardBuiltins(guard) {
  const { getBuiltinModule } = process;
  /** @param {string} id */
  process.getBuiltinModule = (id) => {
    if (!Module.isBuiltin(id)) return getBuiltinModule(id);
    const referrer = caller();
    const verdict = guard.specifier(referrer, id, "require");
    if (verdict === false) guard.unallowed(referrer, id, "require", {});
    if (typeof verdict !== "string") return getBuiltinModule(id);
    return verdict.startsWith("file:") ? require(toPath(verdict)) : getBuiltinModule(verdict);
  };

  // These hand out what lies beneath the builtins, so Node's own enforcement turns them off too.
  for (const name of ["binding", "_linkedBinding"]) {
    const binding = Reflect.get(process, name);
    Reflect.set(process, name, (/** @type {string} */ id) => {
      guard.turnedOff(`process.${name}`, caller());
      return binding(id);
    });
  }
}

/**
 * Returns the URL of the nearest module on the stack. If there is none, it returns a URL that only the
 * outermost maps apply to.
 */
function caller() {
  for (const { scriptName: name } of require("node:util").getCallSites(12, { sourceMap: false })) {
    if (name === __filename) continue;
    if (isAbsolute(name)) return toURL(name);
    if (name.startsWith("file:")) return name.replace(/[?#].*/, "");
    if (name.startsWith("data:")) return name;
  }
  return "about:unknown";
}

module.exports = { guardBuiltins, guardCommonJS };
