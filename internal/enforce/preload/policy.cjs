// Lookups in a compiled manifest. They give the answers of manifest/lookup.go.
"use strict";

const { isAbsolute } = require("node:path");
const { pathToFileURL } = require("node:url");

/** @import { Compiled, Dependencies, Entry, Head, Target } from "./types" */

class Policy {
  /** @type {Map<Dependencies, Map<string, Target>>} */
  #maps = new Map();
  #folder;
  /** @type {Map<string, Entry | null>} */
  #resources;
  /** Each character is a byte, as a string is much quicker to search than a Buffer. */
  #lines;
  #scopes;
  #dependencies;

  /**
   * @param {Compiled} compiled
   * @param {string} url the manifest's own
   */
  constructor(compiled, url) {
    const end = compiled.indexOf("\n");
    /** @type {Head} */
    const head = JSON.parse(compiled.toString("utf8", 0, end));
    this.url = url;
    this.onError = head.onerror;
    this.#folder = new URL(".", url).href;
    this.#lines = compiled.toString("latin1", end);
    this.#resources = this.#index(head.resources);
    this.#scopes = this.#index(head.scopes);
    this.#dependencies = head.dependencies;
  }

  /**
   * Returns the hashes that content under a URL may have, or whether any content may run.
   * @param {string} url
   */
  integrity(url) {
    for (const { integrity } of this.#chain(url)) {
      if (integrity !== undefined) return integrity;
    }
    return false;
  }

  /**
   * Returns true to allow a specifier, a URL to redirect it, null if it is refused, and undefined if
   * no map lists it.
   * @param {string} referrer
   * @param {string} specifier
   * @param {string[]} conditions
   * @returns {true | string | null | undefined}
   */
  resolve(referrer, specifier, conditions) {
    for (const { dependencies, cascade } of this.#chain(referrer)) {
      const target = this.#decide(dependencies, referrer, specifier, conditions);
      if (target !== undefined || !cascade) return target;
    }
    return this.#decide(this.#dependencies, referrer, specifier, conditions);
  }

  /**
   * @param {Dependencies | undefined} dependencies
   * @param {string} referrer
   * @param {string} specifier
   * @param {string[]} conditions
   */
  #decide(dependencies, referrer, specifier, conditions) {
    if (dependencies === undefined || dependencies === true) return dependencies;
    let map = this.#maps.get(dependencies);
    if (map === undefined) {
      map = new Map();
      for (const key of Object.keys(dependencies)) map.set(withCarets(this.#locate(key)), dependencies[key]);
      this.#maps.set(dependencies, map);
    }
    let target = map.get(withCarets(canonicalize(specifier, referrer)));
    if (target === undefined && isAbsolute(specifier)) target = map.get(withCarets(pathToFileURL(specifier).href));
    if (target === undefined) return undefined;
    const settled = settle(target, conditions) ?? null;
    return typeof settled === "string" ? this.#locate(settled) : settled;
  }

  /**
   * Yields the entries that are consulted for a URL, up to the first that does not cascade.
   * @param {string} url
   */
  *#chain(url) {
    const own = this.#resource(url);
    if (own) yield own;
    if ((own && !own.cascade) || this.#scopes.size === 0) return;
    for (const key of scopeURLs(url)) {
      const scope = this.#scopes.get(key);
      if (scope) yield scope;
      if (scope && !scope.cascade) return;
    }
  }

  /** @param {string} url */
  #resource(url) {
    let entry = this.#resources.get(url);
    if (entry === undefined) {
      entry = url.startsWith(this.#folder) ? search(this.#lines, `./${url.slice(this.#folder.length)}`) : null;
      this.#resources.set(url, entry);
    }
    return entry;
  }

  /** @param {Entry[]} entries */
  #index(entries) {
    /** @type {Map<string, Entry>} */
    const index = new Map();
    for (const entry of entries) index.set(this.#locate(entry.url), entry);
    return index;
  }

  /** @param {string} reference */
  #locate(reference) {
    if (reference.startsWith("./")) return this.#folder + reference.slice(2);
    return reference.startsWith("../") ? new URL(reference, this.#folder).href : reference;
  }
}

/**
 * @param {string} lines sorted, and with a newline on both sides of each
 * @param {string} url
 * @returns {Entry | null}
 */
function search(lines, url) {
  const wanted = `{"url":${JSON.stringify(url)}`; // a URL is ASCII
  for (let low = 1, high = lines.length; low < high; ) {
    const start = lines.lastIndexOf("\n", ((low + high) >>> 1) - 1) + 1;
    const line = lines.slice(start, lines.indexOf("\n", start));
    if (line.startsWith(wanted)) return JSON.parse(/[\x80-\xff]/.test(line) ? Buffer.from(line, "latin1").toString() : line);
    if (line < wanted) low = start + line.length + 1;
    else high = start;
  }
  return null;
}

/**
 * Returns the form in which specifiers are compared.
 * @param {string} specifier
 * @param {string} referrer
 */
function canonicalize(specifier, referrer) {
  // Most are of the form ../a/b.js, in a plain file URL, and need no parser.
  const [, up, rest] = /^(?:\.\/|((?:\.\.\/)+))([\w@-][\w.@-]*(?:\/[\w@-][\w.@-]*)*)$/.exec(specifier) ?? [];
  if (rest && /^file:\/\/\/[^?#]*$/.test(referrer)) {
    let end = referrer.lastIndexOf("/");
    for (let n = up?.length ?? 0; n > 0; n -= "../".length) end = referrer.lastIndexOf("/", end - 1);
    if (end > "file:///C:".length) return referrer.slice(0, end + 1) + rest; // the root has rules of its own
  }
  const isRelative = /^\.{0,2}\//.test(specifier);
  if (!isRelative && !specifier.includes(":")) return specifier;
  return URL.parse(specifier, isRelative ? referrer : undefined)?.href ?? specifier;
}

/**
 * Only some versions of Node escape "^" when they parse a URL.
 * @param {string} url
 */
function withCarets(url) {
  return url.includes("%5E") ? url.replaceAll("%5E", "^") : url;
}

/**
 * @param {Target} target
 * @param {string[]} conditions
 * @returns {true | string | null | undefined}
 */
function settle(target, conditions) {
  if (!Array.isArray(target)) return target;
  for (const [condition, branch] of target) {
    const settled = conditions.includes(condition) ? settle(branch, conditions) : undefined;
    if (settled !== undefined) return settled;
  }
  return undefined;
}

/**
 * Yields the URLs of the scopes that could contain a URL, from the innermost to "".
 * @param {string} href
 */
function* scopeURLs(href) {
  let url = new URL(href);
  if (url.protocol === "blob:" && url.origin !== "null") url = new URL(url.origin);
  if (/^(file|ftp|https?|wss?):$/.test(url.protocol)) {
    let folder = url.href.replace(/\/?([?#].*)?$/, "/"); // the resource itself counts as a folder, too
    for (let below = ""; folder !== below; below = folder, folder = new URL("..", folder).href) yield folder;
  }
  yield url.protocol;
  yield "";
}

module.exports = { Policy };
