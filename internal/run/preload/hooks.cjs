// Enforces on import, and on JSON, with module hooks.
"use strict";

const Module = require("node:module");
const { dirname } = require("node:path");
const { getEnvironmentData, isInternalThread, setEnvironmentData } = require("node:worker_threads");

const { stop } = require("./report.cjs");
const { toPath } = require("./urls.cjs");

/** @import { LoadFnOutput, LoadHookContext, ResolveHookContext } from "node:module" */
/** @import { CommonJS } from "./commonjs.cjs" */
/** @import { Guard } from "./guard.cjs" */
/** @import { Packages } from "./packages.cjs" */
/** @import { Found } from "./types" */

/** The checks that go before and after the steps of a load, whichever kind of hook runs them. */
class Checks {
  #guard;
  #packages;
  #commonJS;

  /**
   * @param {Guard} guard
   * @param {Packages} packages
   * @param {CommonJS} commonJS
   */
  constructor(guard, packages, commonJS) {
    this.#guard = guard;
    this.#packages = packages;
    this.#commonJS = commonJS;
  }

  /**
   * Returns the guard's verdict on a specifier.
   * @param {string} specifier
   * @param {ResolveHookContext} context
   */
  resolving(specifier, context) {
    const { conditions, parentURL } = context;
    if (parentURL === undefined) {
      this.#guard.conditions = conditions.filter((name) => !["import", "require", "module-sync"].includes(name));
    } else if (isImport(context) && !isEntry(specifier, parentURL)) {
      return this.#guard.specifier(parentURL, specifier, "import");
    }
    return true;
  }

  /**
   * @param {string} specifier
   * @param {Pick<ResolveHookContext, "parentURL">} context
   * @param {Found} found
   */
  unallowed(specifier, { parentURL = "" }, found) {
    this.#guard.unallowed(parentURL, specifier, "import", found);
  }

  /**
   * @param {string} specifier
   * @param {Pick<ResolveHookContext, "conditions" | "parentURL">} context
   * @param {string} [url] absent if nothing was found
   */
  resolved(specifier, context, url) {
    if (!isImport(context)) {
      this.#commonJS.resolved(specifier, url);
    } else if (context.parentURL?.startsWith("file:") && !Module.isBuiltin(specifier)) {
      const file = url?.startsWith("file:") ? toPath(url) : undefined;
      this.#packages.imported(dirname(toPath(new URL("package.json", context.parentURL).href)), specifier, file);
    }
  }

  /**
   * What has no source here is a builtin, or is checked when it is compiled or opened. So is what
   * require loads, except for JSON.
   * @param {string} url
   * @param {LoadHookContext} context
   * @param {LoadFnOutput} result
   */
  loaded(url, context, { format, source }) {
    if (source === null || source === undefined) return;
    if (isImport(context)) {
      if (url.startsWith("file:")) this.#packages.format(toPath(url));
    } else if (format !== "json" && !url.endsWith(".json")) {
      return;
    }
    const content = typeof source === "string" ? source : bytesOf(source);
    this.#guard.content(url, content);
    if (format === "commonjs-typescript" && url.startsWith("file:")) this.#commonJS.typed.set(toPath(url), Buffer.from(content).toString());
  }
}

/**
 * An asynchronous load hook may get no conditions. Only import calls one.
 * @param {{ conditions?: string[] }} context
 */
function isImport({ conditions }) {
  return conditions?.includes("import") ?? true;
}

/**
 * Reports whether no module asks for a specifier: it is given to --import or register().
 * @param {string} specifier
 * @param {string} parentURL
 */
function isEntry(specifier, parentURL) {
  if (parentURL === "data:") return true;
  return parentURL.startsWith("file:") && parentURL.endsWith("/") && !Module.isBuiltin(specifier);
}

/** @param {ArrayBuffer | ArrayBufferView} source */
function bytesOf(source) {
  return ArrayBuffer.isView(source) ? new Uint8Array(source.buffer, source.byteOffset, source.byteLength) : new Uint8Array(source);
}

/**
 * @param {() => Found} resolve
 * @returns {Found}
 */
function attempt(resolve) {
  try {
    return resolve();
  } catch (error) {
    return { error: /** @type {NodeJS.ErrnoException} */ (error) };
  }
}

/** @param {Checks} checks */
function registerSync(checks) {
  /** @type {Module.RegisterHooksOptions} */
  const hooks = {
    resolve(specifier, context, next) {
      const verdict = checks.resolving(specifier, context);
      if (typeof verdict === "string") return { url: verdict, shortCircuit: true };
      const asked = { conditions: context.conditions, parentURL: context.parentURL }; // other hooks can change them
      if (!verdict) checks.unallowed(specifier, asked, attempt(() => next(specifier, context)));
      let result;
      try {
        return (result = next(specifier, context));
      } finally {
        checks.resolved(specifier, asked, result?.url);
      }
    },
    load(url, context, next) {
      const result = next(url, context);
      checks.loaded(url, context, result);
      // Node 22 would give such a module a require of its own making, which passes over the CommonJS loader.
      return result.format === "commonjs-typescript" ? { ...result, shouldBeReloadedByCJSLoader: true } : result;
    },
  };
  // The last hook to be registered has the first and the last word, so that must stay this one.
  const { registerHooks } = Module;
  let own = registerHooks(hooks);
  Module.registerHooks = (others) => {
    const registered = registerHooks(others);
    own.deregister();
    own = registerHooks(hooks);
    return registered;
  };
}

const checkerURL = `data:text/javascript,export const { resolve, load } = globalThis[Symbol.for("lockguard")]`;

/**
 * The hooks that a program gives to register() run on a thread of their own, which
 * synchronous hooks miss or crash. There, these are offered to the module at checkerURL.
 * @param {Checks} checks
 */
function offerAsync(checks) {
  /** @type {{ resolve: Module.ResolveHook, load: Module.LoadHook }} */
  const hooks = {
    async resolve(specifier, context, next) {
      const verdict = checks.resolving(specifier, context);
      if (typeof verdict === "string") return { url: verdict, shortCircuit: true };
      if (!verdict) {
        const { parentURL } = context;
        checks.unallowed(specifier, { parentURL }, await Promise.resolve(next(specifier, context)).catch((error) => ({ error })));
      }
      let result;
      try {
        return (result = await next(specifier, context));
      } finally {
        checks.resolved(specifier, context, result?.url);
      }
    },
    async load(url, context, next) {
      const result = await next(url, context);
      checks.loaded(url, context, result);
      // A module with no source goes to the CommonJS loader, whose require is checked, and which strips types too.
      return result.format === "commonjs-typescript" ? { format: "commonjs" } : result;
    },
  };
  Reflect.set(globalThis, Symbol.for("lockguard"), hooks);
}

/**
 * @param {Guard} guard
 * @param {Packages} packages
 * @param {CommonJS} commonJS
 */
function guardImports(guard, packages, commonJS) {
  const checks = new Checks(guard, packages, commonJS);
  const key = "lockguard: the checker comes first";
  const options = `${process.execArgv.join(" ")} ${process.env.NODE_OPTIONS}`;
  if (isInternalThread ? !getEnvironmentData(key) : /(^|[ "])--(experimental[-_])?loader\b/.test(options)) {
    stop("lockguard: the modules of --loader run before they can be checked. Pass them to register() in a file, and give that to --import");
  }
  if (isInternalThread) {
    offerAsync(checks);
    return;
  }
  registerSync(checks);
  let isFirst = true;
  Module.register = new Proxy(Module.register, {
    apply(register, self, args) {
      setEnvironmentData(key, true);
      if (isFirst) register(checkerURL);
      isFirst = false;
      return Reflect.apply(register, self, args);
    },
  });
}

module.exports = { guardImports };
