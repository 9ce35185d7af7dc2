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
/** @typedef {(specifier: string, url?: string) => void} Resolved */

/**
 * The parts of the loader that tools have long relied on, and that have no published types.
 * @type {{
 *   prototype: { _compile(content: string, filename: string, ...rest: unknown[]): unknown },
 *   _resolveLookupPaths(specifier: string, parent: Module): string[] | null,
 * }}
 */
const internals = /** @type {any} */ (Module);

/**
 * @param {Guard} guard
 * @param {Packages} packages
 * @returns {Resolved} to be called with each resolution for require, whether or not it finds a file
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
    const redirect = guard.specifier(placeOf(this.filename).url, specifier, "require");
    const wanted = redirect?.startsWith("file:") ? toPath(redirect) : (redirect ?? specifier);
    asking = this;
    try {
      return load.call(this, wanted);
    } finally {
      asking = undefined;
    }
  };

  const { _compile: compile } = internals.prototype;
  /** @type {typeof compile} */
  internals.prototype._compile = function (content, filename, ...rest) {
    const { url, folder } = placeOf(filename);
    if (isAbsolute(filename)) packages.format(filename, folder);
    guard.content(url, content);
    return compile.call(this, content, filename, ...rest);
  };

  const { dlopen } = process;
  process.dlopen = function (module, filename, ...flags) {
    const file = filename.replace(/^\\\\\?\\(UNC(?=\\))?/, (_, share) => (share ? "\\" : "")); // Windows' long form
    guard.content(toURL(file), readFileSync(filename));
    return dlopen.call(this, module, filename, ...flags);
  };

  guardBuiltins(guard);
  return (specifier, url) => {
    const parent = asking;
    asking = undefined;
    if (!parent || url?.startsWith("node:")) return;
    const file = url?.startsWith("file:") ? toPath(url) : undefined;
    packages.required(placeOf(parent.filename).folder, specifier, () => internals._resolveLookupPaths(specifier, parent) ?? [], file);
  };
}

/** @param {Guard} guard */
function guardBuiltins(guard) {
  const { getBuiltinModule } = process;
  /** @param {string} id */
  process.getBuiltinModule = function guarded(id) {
    const referrer = Module.isBuiltin(id) ? callerOf(guarded) : undefined;
    const redirect = referrer && guard.specifier(referrer, id, "require");
    if (!redirect?.startsWith("file:")) return getBuiltinModule(redirect ?? id);
    return require(toPath(redirect));
  };

  // These hand out what lies beneath the builtins, so Node's own enforcement turns them off too.
  for (const name of ["binding", "_linkedBinding"]) {
    Reflect.set(process, name, () => {
      const message = `process.${name} is turned off while a manifest is enforced: load the builtin module instead`;
      throw Object.assign(new Error(message), { code: "ERR_ACCESS_DENIED" });
    });
  }
}

/**
 * Returns the URL of the nearest module on the stack. If there is none, it returns a URL that only the
 * outermost maps apply to.
 * @param {Function} callee
 */
function callerOf(callee) {
  const { prepareStackTrace, stackTraceLimit } = Error;
  const trace = { stack: /** @type {NodeJS.CallSite[]} */ ([]) };
  try {
    Object.assign(Error, { prepareStackTrace: (/** @type {Error} */ _, /** @type {unknown} */ sites) => sites, stackTraceLimit: 10 });
    Error.captureStackTrace(trace, callee);
    for (const site of trace.stack) {
      const name = site.getFileName() ?? "";
      if (isAbsolute(name)) return toURL(name);
      if (name.startsWith("file:")) return name.replace(/[?#].*/, "");
      if (name.startsWith("data:")) return name;
    }
    return "about:unknown";
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  }
}

module.exports = { guardCommonJS };
