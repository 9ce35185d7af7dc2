// How a refusal reaches the user.
"use strict";

const { writeSync } = require("node:fs");
const { isMainThread } = require("node:worker_threads");

const { kill, reallyExit } = /** @type {NodeJS.Process & { reallyExit(status: number): never }} */ (process);

/**
 * The property that marks a refusal, and holds what to say if nothing catches it. Unlike a class, it survives
 * the way from a worker to its parent.
 */
const mark = "lockguardLastWords";

/** @type {Set<string>} */
const logged = new Set();

/**
 * Says something unless this thread has said it before, and reports whether it did.
 * @param {string} code
 * @param {string} message
 */
function log(code, message) {
  const line = `lockguard: ${code}: ${message}`;
  if (logged.has(line)) return false;
  logged.add(line);
  say(line);
  return true;
}

/**
 * Logs a refusal, as the program may catch it, and returns the error to throw.
 * @param {string} code
 * @param {string} message
 */
function refusal(code, message) {
  return markedError(code, message, log(code, message) ? "" : "lockguard: a refusal that was logged earlier has now ended the program");
}

/**
 * Returns the error for a refusal that is of no interest if the program catches it.
 * @param {string} code
 * @param {string} message
 */
function unloggedRefusal(code, message) {
  return markedError(code, message, `lockguard: ${code}: ${message}`);
}

/**
 * Returns an error whose stack has no frames of the preload.
 * @param {string} code
 * @param {string} message
 * @param {string} lastWords
 */
function markedError(code, message, lastWords) {
  const error = Object.assign(new Error(message), { code });
  const lines = String(error.stack).split("\n");
  error.stack = lines.filter((line) => !line.startsWith("    at ") || !line.includes(__filename)).join("\n");
  return Object.defineProperty(error, mark, { value: lastWords });
}

/** @param {any} error */
function isRefusal(error) {
  return typeof error?.[mark] === "string";
}

/**
 * Ends the process on a refusal that nothing handles, where Node would begin with a line of the preload's source.
 * Node calls this hook for every uncaught error, and the program's handlers run inside it.
 */
function reportUncaught() {
  const handle = Reflect.get(process, "_fatalException");
  Reflect.set(process, "_fatalException", (/** @type {any} */ error, /** @type {boolean} */ fromPromise) => {
    const isHandled = handle.call(process, error, fromPromise);
    if (isHandled || !isRefusal(error)) return isHandled;
    if (error[mark]) say(error[mark]);
    return reallyExit(Number(process.exitCode ?? 1));
  });
}

/**
 * Writes past process.stderr, which may be buffered, replaced or, in a worker, relayed.
 * @param {string} line
 */
function say(line) {
  try {
    writeSync(2, `${line}\n`);
  } catch {
    // A closed stream must not change the outcome.
  }
}

/**
 * Ends the process, and lets no handler run. From a worker, only a signal can do that.
 * @param {string} line
 * @returns {never}
 */
function stop(line) {
  say(line);
  if (!isMainThread) kill(process.pid, "SIGKILL");
  return reallyExit(1);
}

/** @param {string} text */
function printable(text) {
  return text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (c) => `\\u{${c.codePointAt(0)?.toString(16)}}`);
}

/** @param {string} word */
function shellWord(word) {
  return /^[\w@+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

module.exports = { isRefusal, log, printable, refusal, reportUncaught, say, shellWord, stop, unloggedRefusal };
