// The lines of JSON that --learn and --report write. internal/lock reads them, in trace.go and report.go.
"use strict";

const { appendFileSync, closeSync, existsSync, openSync, readSync, statSync } = require("node:fs");
const { isAbsolute } = require("node:path");

const { integrityOf } = require("./hashes.cjs");
const { log, printable } = require("./report.cjs");
const { relativeURL, toPath, toURL } = require("./urls.cjs");

/** @import { Loader, Violation } from "./types" */

/** Lists all that a run loads, for the lockguard that waits for it. */
class Recorder {
  /** @type {Set<string>} */
  #written = new Set();
  #file;
  #since = Math.floor(Date.now() - process.uptime() * 1000);

  /** @param {string} file */
  constructor(file) {
    this.#file = file;
  }

  /** @param {string} url */
  content(url) {
    this.#write({ url, since: this.#since });
  }

  /**
   * @param {string} referrer
   * @param {string} specifier
   * @param {Loader} loader
   */
  load(referrer, specifier, loader) {
    this.#write({ referrer, specifier, loader });
  }

  /** @param {object} fields */
  #write(fields) {
    const line = JSON.stringify(fields);
    if (!this.#written.has(line)) appendFileSync(this.#file, `${line}\n`);
    this.#written.add(line);
  }
}

/** A program can load under a new URL without end. */
const maxReportSize = 16 << 20;

/**
 * Lists violations. A line holds no time, and no path of this machine's that it can do without, so that the
 * same violation is the same line in every process and every deploy.
 */
class Reporter {
  /** @type {Set<string>} */
  #lines = new Set();
  /** How many bytes of the file are in #lines. */
  #offset = 0;
  #file;
  #manifest;

  /**
   * @param {string} file
   * @param {string} manifest its URL
   */
  constructor(file, manifest) {
    this.#file = file;
    this.#manifest = manifest;
    this.#append(""); // a report that cannot be written must not pass for a clean one
  }

  /** @param {Violation} violation */
  add(violation) {
    const line = JSON.stringify(this.#portable(violation));
    if (this.#lines.has(line)) return;
    try {
      this.#catchUp();
    } catch {
      // That only costs a repeated line.
    }
    if (this.#offset < maxReportSize) {
      this.#addOnce(line);
      return;
    }
    this.#addOnce(JSON.stringify({ problem: "full" }));
    log("--report", `${printable(this.#file)} is past the limit of 16 MiB, so no more is recorded. Move it away, and restart the program`);
  }

  /** @param {string} line */
  #addOnce(line) {
    if (!this.#lines.has(line) && !this.#append(`${line}\n`)) log("--report", printable(line));
    this.#lines.add(line);
  }

  /** @param {string} text */
  #append(text) {
    try {
      appendFileSync(this.#file, text);
      return true;
    } catch (error) {
      const { code } = /** @type {NodeJS.ErrnoException} */ (error);
      log("--report", `cannot write ${printable(this.#file)} (${code}), so violations go to standard error`);
      return false;
    }
  }

  /** Reads the lines that earlier runs and other processes have written. */
  #catchUp() {
    const found = statSync(this.#file);
    if (found.size < this.#offset) this.#offset = 0; // it was rotated
    if (!found.isFile() || found.size === this.#offset) return;
    const bytes = Buffer.alloc(Math.min(found.size - this.#offset, 2 * maxReportSize));
    const descriptor = openSync(this.#file, "r");
    try {
      readSync(descriptor, bytes, { position: this.#offset });
    } finally {
      closeSync(descriptor);
    }
    const whole = bytes.lastIndexOf("\n") + 1;
    for (const line of bytes.toString("utf8", 0, whole).split("\n")) this.#lines.add(line);
    this.#offset += whole;
  }

  /** @param {Violation} violation */
  #portable(violation) {
    if ("url" in violation) {
      const { content, url, ...rest } = violation;
      return { ...rest, url: relativeURL(this.#manifest, url), integrity: integrityOf(content) };
    }
    const { referrer } = violation;
    const line = { ...violation, referrer: relativeURL(this.#manifest, referrer) };
    if (!("specifier" in violation) || !referrer.startsWith("file:///")) return line;
    const isBase = !existsSync(toPath(referrer)); // of a require that createRequire made
    return { ...line, specifier: portableSpecifier(referrer, violation.specifier, violation.loader), base: isBase || undefined };
  }
}

/**
 * Returns the relative form of a specifier that names a file near its referrer.
 * @param {string} referrer
 * @param {string} specifier
 * @param {Loader} loader
 */
function portableSpecifier(referrer, specifier, loader) {
  const isPath = loader === "require" ? isAbsolute(specifier) : /^(\/|file:)/.test(specifier) && URL.canParse(specifier, referrer);
  if (!isPath) return specifier;
  const way = relativeURL(referrer, loader === "require" ? toURL(specifier) : new URL(specifier, referrer).href);
  if (!way.startsWith(".")) return specifier;
  return loader === "require" ? decodeURIComponent(way) : way;
}

module.exports = { Recorder, Reporter };
