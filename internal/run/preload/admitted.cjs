// The files that --admit names, which load whatever they hold.
"use strict";

const { realpathSync } = require("node:fs");
const { basename, dirname, relative } = require("node:path");

const { isWithin, toPath } = require("./urls.cjs");

class Admitted {
  #files;

  /** @param {string[]} files absolute paths */
  constructor(files) {
    this.#files = files;
  }

  /** @param {string} url */
  has(url) {
    return url.startsWith("file:///") && this.#paths().some((path) => relative(path, toPath(url)) === "");
  }

  /**
   * Reports whether a URL is that of a package.json which Node may read for an admitted file.
   * @param {string} url
   */
  givesFormat(url) {
    const file = url.startsWith("file:///") ? toPath(url) : "";
    return basename(file) === "package.json" && this.#paths().some((path) => isWithin(dirname(file), path));
  }

  /** Links are followed each time, as a mounted configuration is updated by moving one. */
  #paths() {
    return this.#files.flatMap((file) => {
      try {
        return realpathSync(file);
      } catch {
        return []; // what is not there is not loaded
      }
    });
  }
}

module.exports = { Admitted };
