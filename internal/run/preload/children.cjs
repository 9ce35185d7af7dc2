// Hands enforcement on to child processes and workers, even to those that are given an environment and
// options of their own.
"use strict";

const childProcess = require("node:child_process");
const workerThreads = require("node:worker_threads");

const { managerAt } = require("./managers.cjs");

/** @import { Grant } from "./grant.cjs" */
/** @import { Settings } from "./types" */

/** Options that may turn the permission model on. */
const mayRestrict = /[-_]permission|config-file/;

/**
 * Returns the parts of NODE_OPTIONS that are lockguard's.
 *
 * Under --permission, Node lets a process read what --require names. That is how the compiled manifest
 * stays readable: --allow-fs-read would stop every Node that inherits it without --permission.
 * @param {string} preload the path of this preload
 * @param {Settings} settings
 */
function loadOptions(preload, { childOptions = "", compiled, native }) {
  const load = requireOption(preload);
  const readable = compiled && !native ? `${load} ${requireOption(compiled)}` : "";
  /** @param {string} given a value of NODE_OPTIONS, of which the user's part is returned */
  const strip = (given) => [readable, load, childOptions].reduce((rest, own) => rest.replaceAll(own, ""), given).trim();
  return { load, readable, strip };
}

/** @param {string} file */
function requireOption(file) {
  return `--require "${file.replace(/["\\]/g, "\\$&")}"`;
}

/**
 * @param {string} preload
 * @param {Settings} settings
 * @param {boolean} isManager
 */
function guardChildren(preload, settings, isManager) {
  const { childOptions = "", compiled, native } = settings;
  const { load, readable, strip } = loadOptions(preload, settings);
  /** @type {Grant | undefined} */
  const grant = childOptions && !isManager ? require("./workers.cjs").currentGrant() : undefined;
  const flags = grant ? require("./options.cjs").joinOptions([...grant.flags]) : childOptions;
  const options = native ? flags : `${load} ${flags}`.trim();
  /**
   * @param {string | undefined} given a value of NODE_OPTIONS
   * @param {unknown[]} args those of the program that gets it, after its name
   */
  const lead = (given = "", args = []) => {
    if (isManager && typeof args[0] === "string" && managerAt(args[0], settings)) return `${load} ${strip(given)}`.trim();
    const value = given.startsWith(options) ? given : `${options} ${strip(given)}`.trim();
    const isRestricted = process.permission || mayRestrict.test(`${value} ${args.join(" ")}`);
    return isRestricted && !value.includes(readable) ? `${value} ${readable}` : value;
  };
  /**
   * @param {NodeJS.ProcessEnv} [env]
   * @param {unknown[]} [args]
   */
  const enforcing = (env, args) => {
    /** @type {NodeJS.ProcessEnv} */
    const copy = {};
    for (const name in env ?? process.env) copy[name] = (env ?? process.env)[name]; // Node takes inherited ones too
    return { ...copy, NODE_OPTIONS: lead(copy.NODE_OPTIONS, args) };
  };

  // Every asynchronous way to start a process ends here.
  /** @type {{ spawn(options: { args?: string[], envPairs?: string[] }): unknown }} */
  const prototype = /** @type {any} */ (childProcess.ChildProcess.prototype);
  const { spawn } = prototype;
  prototype.spawn = function (given) {
    const name = "NODE_OPTIONS=";
    const pairs = given.envPairs ?? [];
    const value = lead(pairs.find((pair) => pair.startsWith(name))?.slice(name.length), given.args?.slice(1));
    return spawn.call(this, { ...given, envPairs: [...pairs.filter((pair) => !pair.startsWith(name)), name + value] });
  };

  for (const name of /** @type {const} */ (["spawnSync", "execSync", "execFileSync"])) {
    wrap(childProcess, name, {
      apply(start, self, args) {
        const at = name !== "execSync" && (Array.isArray(args[1]) || (!args[1] && args.length > 2)) ? 2 : 1;
        const words = Array.isArray(args[1]) ? args[1] : ["-c", args[0]];
        if (typeof (args[at] ?? {}) === "object") args[at] = { ...args[at], env: enforcing(args[at]?.env, words) };
        return Reflect.apply(start, self, args);
      },
    });
  }

  wrap(process, "execve", {
    apply: (execve, self, [file, args, env]) => Reflect.apply(execve, self, [file, args, enforcing(env, args?.slice(1))]),
  });

  // A worker inherits the options of its parent, unless it is given some, or an environment to read them from.
  wrap(workerThreads, "Worker", {
    construct(Worker, [entry, given], subclass) {
      const own = { ...given };
      if (grant) require("./workers.cjs").confine(own, grant, compiled ? [preload, compiled] : [preload]);
      if (Array.isArray(own.execArgv)) {
        const isRestricted = compiled && mayRestrict.test(own.execArgv.join(" "));
        own.execArgv = ["--require", preload, ...(isRestricted ? ["--require", compiled] : []), ...own.execArgv];
      }
      if (own.env && typeof own.env === "object") own.env = enforcing(own.env);
      return Reflect.construct(Worker, [entry, own], subclass);
    },
  });
  workerThreads.Worker.prototype.constructor = workerThreads.Worker;
}

/**
 * @param {object} owner
 * @param {string} name of a function that it may have
 * @param {ProxyHandler<Function>} handler
 */
function wrap(owner, name, handler) {
  const original = Reflect.get(owner, name);
  if (original) Reflect.set(owner, name, new Proxy(original, handler));
}

module.exports = { guardChildren, loadOptions };
