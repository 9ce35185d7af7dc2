// The verdicts on content and on specifiers, and what follows a refusal.
"use strict";

const { appendFileSync } = require("node:fs");

const { isPinned } = require("./hashes.cjs");
const { refusal, say, stop } = require("./report.cjs");

/** @import { Policy } from "./policy.cjs" */
/** @import { Loader, Origin } from "./types" */

class Guard {
  /** Those that hold for both loaders. They include any that the user gave with --conditions. */
  conditions = ["node", "node-addons"];

  /** @type {Set<string>} */
  #said = new Set();
  #policy;
  #record;
  #origin;

  /**
   * @param {Policy} policy
   * @param {string} [record] a file that lists the loads. What the manifest is silent on is then allowed.
   * @param {Origin} [origin]
   */
  constructor(policy, record, origin) {
    this.#policy = policy;
    this.#record = record;
    this.#origin = origin;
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
    const message = typeof integrity === "string" ? this.#hints().changed(url, integrity, content) : this.#hints().unpinned(url);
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
    const code = target === "" ? "ERR_MANIFEST_INVALID_SPECIFIER" : "ERR_MANIFEST_DEPENDENCY_MISSING";
    this.#refuse(code, this.#hints().specifier(referrer, specifier, loader, target));
    return undefined;
  }

  #hints() {
    const { Hints } = require("./hints.cjs");
    return new Hints(this.#policy.url, this.#origin);
  }

  /**
   * Does what "onerror" says. It returns only for "log".
   * @param {string} code
   * @param {string} message
   */
  #refuse(code, message) {
    if (this.#policy.onError === "throw") throw refusal(code, message);
    const report = `lockguard: ${code}: ${message}`;
    if (this.#policy.onError === "exit") stop(report);
    if (this.#isNews(report)) say(report);
  }

  /** @param {string} line */
  #isNews(line) {
    return this.#said.size < this.#said.add(line).size;
  }
}

/** For a package manager that lies in the project: its code must be pinned, but it may load any of it. */
class ContentGuard extends Guard {
  specifier() {
    return undefined;
  }
}

module.exports = { ContentGuard, Guard };
