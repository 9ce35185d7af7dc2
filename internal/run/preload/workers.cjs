// Keeps a worker within the granted set. Node gives one that has options of its own only the permissions
// that those name, and with none of them, every permission.
//
// Node also lets each worker read the whole working directory, which it takes for the entry point that any
// process may read. Under --interactive it grants no entry point, and the flag does nothing else to a script.
"use strict";

const { resolve } = require("node:path");

const { Grant } = require("./grant.cjs");
const { splitOptions } = require("./options.cjs");
const { printable, refusal, stop } = require("./report.cjs");

/** @import { WorkerOptions } from "node:worker_threads" */

/** Returns the permission flags of this thread. */
function currentGrant() {
  return new Grant([...splitOptions(process.env.NODE_OPTIONS ?? ""), ...process.execArgv]);
}

/**
 * Gives a worker the permissions of this thread, and throws if its options ask for more.
 * @param {WorkerOptions} options
 * @param {Grant} grant
 * @param {string[]} reads the files of the preload
 */
function confine(options, grant, reads) {
  if (!process.permission.has("worker")) {
    throw refusal("ERR_ACCESS_DENIED", "the granted permissions allow no workers. To allow them, within the same permissions, give Node --allow-worker");
  }
  const env = typeof options.env === "object" && options.env ? options.env : process.env;
  const own = Array.isArray(options.execArgv) ? options.execArgv.map(String) : undefined;
  const objection = grant.objection([...splitOptions(String(env.NODE_OPTIONS ?? "")), ...(own ?? process.execArgv)]);
  if (objection) throw refusal("ERR_ACCESS_DENIED", `in the options of a worker, ${printable(objection)}`);
  const canInherit = Reflect.has(process, "_forceRepl") || process.permission.has("fs.read", anyFileHere());
  if (!own && canInherit) return;
  options.execArgv = ["--interactive", ...grant.flags, ...reads.map((file) => `--allow-fs-read=${file}`), ...(own ?? process.execArgv)];
}

/**
 * The thread of module.register() takes no options, so it is stopped if it can read more than is granted.
 * A set that lets programs or addons run is no boundary in any case.
 * @param {string} granted the flags of the granted set
 */
function checkHooksThread(granted) {
  const grant = new Grant(splitOptions(granted));
  if (grant.allows("--allow-child-process") || grant.allows("--allow-addons") || grant.allows(`--allow-fs-read=${anyFileHere()}`)) return;
  if (!process.permission.has("fs.read", anyFileHere())) return;
  stop('lockguard: Node would let the hooks of register() read all of the working directory. Grant that, or start Node as "node", from the PATH, with no --permission of its own');
}

function anyFileHere() {
  return resolve("any file");
}

module.exports = { checkHooksThread, confine, currentGrant };
