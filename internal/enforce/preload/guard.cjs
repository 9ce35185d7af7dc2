// The verdicts on content and on specifiers, and what follows a refusal.
"use strict";

const { createHash, hash } = require("node:crypto");
const { appendFileSync, readFileSync, writeSync } = require("node:fs");
const { relative } = require("node:path");
const { isMainThread } = require("node:worker_threads");

const { toPath } = require("./urls.cjs");

/** @import { Policy } from "./policy.cjs" */
/** @import { Loader } from "./types" */

const { kill, reallyExit } = /** @type {NodeJS.Process & { reallyExit(status: number): never }} */ (process);

class Guard {
  /** Those that hold for both loaders. They include any that the user gave with --conditions. */
  conditions = ["node", "node-addons"];

  /** @type {Set<string>} */
  #said = new Set();
  #policy;
  #record;

  /**
   * @param {Policy} policy
   * @param {string} [record] a file that lists the loads. What the manifest is silent on is then allowed.
   */
  constructor(policy, record) {
    this.#policy = policy;
    this.#record = record;
  }

  /**
   * Checks the content that is about to be used under a URL.
   * @param {string} url
   * @param {string | Uint8Array} content
   */
  content(url, content) {
    if (this.#record && this.#isNews(url)) appendFileSync(this.#record, `${JSON.stringify({ url })}\n`);
    const integrity = this.#policy.integrity(url);
    if (typeof integrity === "string" ? isPinned(integrity, url, content) : integrity || this.#record) return;
    const [file, manifest] = [show(url), show(this.#policy.url)];
    let message = `${file} is not pinned in ${manifest}. If it should run: ${lockCommand(url)}`;
    if (integrity) {
      message = `${file} does not match its pin in ${manifest}. If the change is intended: ${lockCommand(url)}`;
    } else if (file.endsWith("]-wrapper")) {
      message = "code that Node is given as text, as by --eval, cannot be pinned. Put it in a file, and run lockguard lock";
    }
    this.#refuse("ERR_MANIFEST_ASSERT_INTEGRITY", message);
  }

  /**
   * Checks a specifier, and returns the URL to load in its place, if there is one.
   * @param {string} referrer
   * @param {string} specifier
   * @param {Loader} loader
   */
  specifier(referrer, specifier, loader) {
    if (!this.#record && this.#policy.lists(referrer, specifier)) return undefined;
    const target = this.#policy.resolve(referrer, specifier, [loader, ...this.conditions]);
    if (this.#record && target !== null) {
      const line = JSON.stringify({ referrer, specifier, loader });
      if (this.#isNews(line)) appendFileSync(this.#record, `${line}\n`);
      if (target === undefined) return undefined;
    }
    if (target) return target === true ? undefined : target;
    const [file, manifest] = [show(referrer), show(this.#policy.url)];
    const refusal = `${file} may not ${loader} ${JSON.stringify(specifier)}`;
    const explain = `lockguard explain ${shellWord(file)} ${shellWord(printable(specifier))}`;
    if (target === "") {
      this.#refuse("ERR_MANIFEST_INVALID_SPECIFIER", `${refusal}: its redirect in ${manifest} is no URL. To see where: ${explain}`);
    } else {
      const why =
        target === null
          ? `${manifest} denies it. To see where: ${explain}`
          : `${manifest} does not list it. To allow it: ${lockCommand(referrer)}, or if it is computed: lockguard run --learn`;
      this.#refuse("ERR_MANIFEST_DEPENDENCY_MISSING", `${refusal}: ${why}`);
    }
    return undefined;
  }

  /**
   * Does what "onerror" says. It returns only for "log".
   * @param {string} code
   * @param {string} message
   */
  #refuse(code, message) {
    const error = Object.assign(new Error(message), { code });
    if (this.#policy.onError === "throw") throw error;
    const report = `lockguard: ${code}: ${message}`;
    if (this.#policy.onError === "exit") stop(report);
    if (this.#isNews(report)) say(report);
  }

  /** @param {string} line */
  #isNews(line) {
    return this.#said.size < this.#said.add(line).size;
  }
}

/**
 * @param {string} integrity
 * @param {string | Uint8Array} content
 */
function matches(integrity, content) {
  for (const pin of integrity.split(" ")) {
    if (pin.slice("sha000-".length) === digest(pin.slice(0, "sha000".length), content)) return true;
  }
  return false;
}

/**
 * A long text is hashed in pieces, as to encode all of it at once takes twice as long as the hash.
 * @param {string} algorithm
 * @param {string | Uint8Array} content
 */
function digest(algorithm, content) {
  const piece = 1 << 15;
  if (typeof content !== "string" || content.length <= piece) return hash(algorithm, content, "base64");
  const state = createHash(algorithm);
  for (let start = 0, end; start < content.length; start = end) {
    end = start + piece;
    if ((content.codePointAt(end - 1) ?? 0) > 0xffff) end++; // a pair of surrogates stays whole
    state.update(content.slice(start, end));
  }
  return state.digest("base64");
}

/**
 * Node hands some content over as text, which has lost a byte-order mark, or bytes that are not UTF-8.
 * Such text is pinned if pinned bytes decode to it.
 * @param {string} integrity
 * @param {string} url
 * @param {string | Uint8Array} content
 */
function isPinned(integrity, url, content) {
  if (matches(integrity, content)) return true;
  if (typeof content !== "string" || !url.startsWith("file:")) return false;
  let bytes;
  try {
    bytes = readFileSync(new URL(url));
  } catch {
    return false;
  }
  const text = bytes.toString();
  return (text === content || text === `\uFEFF${content}`) && (matches(integrity, bytes) || matches(integrity, text));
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

/** @param {string} url */
function show(url) {
  if (!url.startsWith("file:///")) return url.length > 200 ? `${url.slice(0, 200)}...` : url;
  return printable(relative(".", toPath(url))) + url.replace(/^[^?#]*/, "");
}

/** @param {string} text */
function printable(text) {
  return text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (c) => `\\u{${c.codePointAt(0)?.toString(16)}}`);
}

/** @param {string} word */
function shellWord(word) {
  return /^[\w@+=:,./][\w@+=:,./-]*$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

/** @param {string} url */
function lockCommand(url) {
  return url.startsWith("file:") ? `lockguard lock ${shellWord(show(url.replace(/[?#].*/, "")))}` : "lockguard lock";
}

module.exports = { Guard, matches, stop };
