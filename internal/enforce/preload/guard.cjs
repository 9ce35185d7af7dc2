// The verdicts on content and on specifiers, and what follows a refusal.
"use strict";

const { isAscii } = require("node:buffer");
const { hash } = require("node:crypto");
const { appendFileSync, closeSync, fstatSync, openSync, readFileSync, readSync, writeSync } = require("node:fs");
const { relative } = require("node:path");
const { fileURLToPath } = require("node:url");
const { isMainThread } = require("node:worker_threads");

/** @import { Policy } from "./policy.cjs" */
/** @import { Loader } from "./types" */

const { kill, reallyExit } = /** @type {NodeJS.Process & { reallyExit(status: number): never }} */ (process);

const usualSize = 1 << 20;

class Guard {
  /** Those that hold for both loaders. They include any that the user gave with --conditions. */
  conditions = ["node", "node-addons"];

  /** @type {Set<string>} */
  #said = new Set();
  /** The last text that read found to be pinned. */
  #vouched = { url: "", text: "" };
  #buffer = Buffer.allocUnsafeSlow(usualSize);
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
   * Returns the text of a file, which is still to be checked. Hashing it here, as bytes, makes that quick.
   * @param {string} url
   */
  read(url) {
    const bytes = this.#borrow(fileURLToPath(url));
    const text = bytes.toString(isAscii(bytes) ? "latin1" : "utf8"); // the same text, in less time
    const integrity = this.#policy.integrity(url);
    if (typeof integrity === "string" && matches(integrity, bytes)) this.#vouched = { url, text };
    return text;
  }

  /**
   * Returns the bytes of a file, which the next call overwrites. Fresh memory for each costs more than the hash.
   * @param {string} file
   */
  #borrow(file) {
    const descriptor = openSync(file, "r");
    try {
      for (let size = 0; ; ) {
        if (size === this.#buffer.length) {
          const larger = Buffer.allocUnsafeSlow(Math.max(2 * size, fstatSync(descriptor).size + 1));
          this.#buffer.copy(larger);
          this.#buffer = larger;
        }
        const more = readSync(descriptor, this.#buffer, size, this.#buffer.length - size, null);
        if (more === 0) return this.#buffer.subarray(0, size);
        size += more;
      }
    } finally {
      closeSync(descriptor);
      if (this.#buffer.length > usualSize) this.#buffer = Buffer.allocUnsafeSlow(usualSize);
    }
  }

  /**
   * Checks the content that is about to be used under a URL.
   * @param {string} url
   * @param {string | Uint8Array} content
   */
  content(url, content) {
    if (url === this.#vouched.url && content === this.#vouched.text) return;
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
  return integrity.split(" ").some((pin) => {
    const algorithm = pin.slice(0, pin.indexOf("-"));
    return pin === `${algorithm}-${hash(algorithm, content, "base64")}`;
  });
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
  return printable(relative(".", fileURLToPath(url))) + url.replace(/^[^?#]*/, "");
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
