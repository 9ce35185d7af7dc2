// The verdicts on content and on specifiers, and what follows a refusal.
"use strict";

const { isPinned } = require("./hashes.cjs");
const { isRefusal, log, refusal, stop, unloggedRefusal } = require("./report.cjs");
const { withUpperDrive } = require("./urls.cjs");

/** @import { Admitted } from "./admitted.cjs" */
/** @import { Recorder, Reporter } from "./journal.cjs" */
/** @import { Policy } from "./policy.cjs" */
/** @import { Found, Loader, Settings, Violation } from "./types" */

/** The codes by which Node says that a specifier leads nowhere. */
const notFound = new Set(["MODULE_NOT_FOUND", "ERR_MODULE_NOT_FOUND", "ERR_PACKAGE_PATH_NOT_EXPORTED"]);

class Guard {
  /** Those that hold for both loaders. They include any that the user gave with --conditions. */
  conditions = ["node", "node-addons"];

  #policy;
  #origin;
  /** @type {Admitted | undefined} */
  #admitted;
  /** @type {Recorder | undefined} set under --learn, which allows what the manifest is silent on */
  #recorder;
  /** @type {Reporter | undefined} set under --report, which allows everything */
  #reporter;

  /**
   * @param {Policy} policy
   * @param {Pick<Settings, "admit" | "origin" | "record" | "report">} settings with absolute paths
   */
  constructor(policy, { admit, origin, record, report }) {
    this.#policy = policy;
    this.#origin = origin;
    if (admit) this.#admitted = new (require("./admitted.cjs").Admitted)(admit);
    if (record) this.#recorder = new (require("./journal.cjs").Recorder)(record);
    if (report) this.#reporter = new (require("./journal.cjs").Reporter)(report, policy.url);
  }

  /** Whether a violation keeps code from running. */
  get refuses() {
    return !this.#reporter && this.#policy.onError !== "log";
  }

  /**
   * Reports whether content may be used under a URL.
   * @param {string} url
   * @param {string | Uint8Array} content
   */
  accepts(url, content) {
    url = withUpperDrive(url);
    const integrity = this.#policy.integrity(url);
    if (typeof integrity === "string") return isPinned(integrity, url, content) || this.#admitted?.has(url) === true;
    return integrity || this.#admitted?.has(url) === true || this.#admitted?.givesFormat(url) === true;
  }

  /**
   * Checks the content that is about to be used under a URL.
   * @param {string} url
   * @param {string | Uint8Array} content
   */
  content(url, content) {
    url = withUpperDrive(url);
    if (this.#recorder && !this.#admitted?.has(url)) this.#recorder.content(url);
    if (this.accepts(url, content)) return;
    const code = "ERR_MANIFEST_ASSERT_INTEGRITY";
    const integrity = this.#policy.integrity(url);
    if (typeof integrity === "string") {
      this.#refuse({ code, problem: "changed", url, content }, () => this.#hints().changed(url, integrity, content));
    } else if (!this.#recorder) {
      this.#refuse({ code, problem: "unpinned", url, content }, () => this.#hints().unpinned(url));
    }
  }

  /**
   * Returns true if the manifest allows a specifier, or the URL to load in its place. After false, the caller
   * must find out where the specifier leads, and tell `unallowed` before it loads anything.
   * @param {string} referrer
   * @param {string} specifier
   * @param {Loader} loader
   * @returns {boolean | string}
   */
  specifier(referrer, specifier, loader) {
    referrer = withUpperDrive(referrer);
    const target = this.#policy.lists(referrer, specifier) || this.#target(referrer, specifier, loader);
    if (target) this.#recorder?.load(referrer, specifier, loader);
    return target || false;
  }

  /**
   * Settles a specifier that the manifest does not allow. It returns only if the load may go on.
   * @param {string} referrer
   * @param {string} specifier
   * @param {Loader} loader
   * @param {Found} found
   */
  unallowed(referrer, specifier, loader, { url, error }) {
    if (isRefusal(error)) throw error; // the thread of the program's hooks has settled it
    referrer = withUpperDrive(referrer);
    const target = this.#target(referrer, specifier, loader);
    const code = target === "" ? "ERR_MANIFEST_INVALID_SPECIFIER" : "ERR_MANIFEST_DEPENDENCY_MISSING";
    const explain = () => this.#hints().specifier(referrer, specifier, loader, target === true ? undefined : target, url);
    // Programs probe for optional packages, and do without one only if the error is Node's own.
    if (notFound.has(error?.code ?? "") && target !== "") {
      if (!this.refuses) return;
      if (target === undefined) throw error;
      if (this.#policy.onError === "throw") throw unloggedRefusal(code, explain());
    }
    if (target !== undefined) {
      this.#refuse({ code, problem: "denied", referrer, specifier, loader }, explain);
    } else if (this.#admitted?.has(referrer) || (url && this.#admitted?.has(url))) {
      return;
    } else if (this.#recorder) {
      this.#recorder.load(referrer, specifier, loader);
    } else {
      this.#refuse({ code, problem: "unlisted", referrer, specifier, loader }, explain);
    }
  }

  /**
   * Refuses a function that no manifest can allow, whatever "onerror" says.
   * @param {string} name
   * @param {string} referrer
   */
  turnedOff(name, referrer) {
    const code = "ERR_ACCESS_DENIED";
    if (!this.#reporter) throw refusal(code, this.#hints().turnedOff(name, referrer));
    this.#reporter.add({ code, problem: "turned-off", referrer, name });
  }

  /**
   * @param {string} referrer
   * @param {string} specifier
   * @param {Loader} loader
   */
  #target(referrer, specifier, loader) {
    return this.#policy.resolve(referrer, specifier, [loader, ...this.conditions]);
  }

  #hints() {
    const { Hints } = require("./hints.cjs");
    return new Hints(this.#policy.url, this.#origin);
  }

  /**
   * Does what --report or "onerror" says. It returns only if the load may go on.
   * @param {Violation} violation
   * @param {() => string} explain
   */
  #refuse(violation, explain) {
    const { code } = violation;
    if (this.#reporter) this.#reporter.add(violation);
    else if (this.#policy.onError === "log") log(code, explain());
    else if (this.#policy.onError === "exit") stop(`lockguard: ${code}: ${explain()}`);
    else throw refusal(code, explain());
  }
}

/** For a package manager that lies in the project: its code must be pinned, but it may load any of it. */
class ContentGuard extends Guard {
  specifier() {
    return true;
  }
}

module.exports = { ContentGuard, Guard };
