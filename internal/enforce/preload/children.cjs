// Hands enforcement on to child processes and workers, even to those that are given an environment and
// options of their own.
"use strict";

const childProcess = require("node:child_process");
const workerThreads = require("node:worker_threads");

/**
 * @param {string} preload the path of this preload
 * @param {import("./types").Settings} settings
 */
function guardChildren(preload, { childOptions = "", native }) {
  const load = `--require "${preload.replace(/["\\]/g, "\\$&")}"`;
  const options = native ? childOptions : `${load} ${childOptions}`.trim();
  /** @param {string} [given] a value of NODE_OPTIONS */
  const lead = (given = "") => (given.startsWith(options) ? given : `${options} ${given.replace(load, "").trim()}`.trim());
  /** @param {NodeJS.ProcessEnv} [env] */
  const enforcing = (env) => {
    /** @type {NodeJS.ProcessEnv} */
    const copy = {};
    for (const name in env ?? process.env) copy[name] = (env ?? process.env)[name]; // Node takes inherited ones too
    return { ...copy, NODE_OPTIONS: lead(copy.NODE_OPTIONS) };
  };

  // Every asynchronous way to start a process ends here.
  /** @type {{ spawn(options: { envPairs?: string[] }): unknown }} */
  const prototype = /** @type {any} */ (childProcess.ChildProcess.prototype);
  const { spawn } = prototype;
  prototype.spawn = function (given) {
    const name = "NODE_OPTIONS=";
    const pairs = given.envPairs ?? [];
    const value = lead(pairs.find((pair) => pair.startsWith(name))?.slice(name.length));
    return spawn.call(this, { ...given, envPairs: [...pairs.filter((pair) => !pair.startsWith(name)), name + value] });
  };

  for (const name of /** @type {const} */ (["spawnSync", "execSync", "execFileSync"])) {
    wrap(childProcess, name, {
      apply(start, self, args) {
        const at = name !== "execSync" && (Array.isArray(args[1]) || (!args[1] && args.length > 2)) ? 2 : 1;
        if (typeof (args[at] ?? {}) === "object") args[at] = { ...args[at], env: enforcing(args[at]?.env) };
        return Reflect.apply(start, self, args);
      },
    });
  }

  wrap(process, "execve", {
    apply: (execve, self, [file, args, env]) => Reflect.apply(execve, self, [file, args, enforcing(env)]),
  });

  // A worker inherits the options of its parent, unless it is given some, or an environment to read them from.
  wrap(workerThreads, "Worker", {
    construct(Worker, [entry, given], subclass) {
      const own = { ...given };
      if (Array.isArray(own.execArgv)) own.execArgv = ["--require", preload, ...own.execArgv];
      if (own.env && typeof own.env === "object") own.env = enforcing(own.env);
      return Reflect.construct(Worker, [entry, own], subclass);
    },
  });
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

module.exports = { guardChildren };
