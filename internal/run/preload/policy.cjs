// Lookups in a compiled manifest. They give the answers of manifest/lookup.go.
"use strict";

const { isBuiltin } = require("node:module");
const { isAbsolute } = require("node:path");

const { canonicalize, toURL } = require("./urls.cjs");

/** @import { Compiled, Dependencies, Entry, Head, Target } from "./types" */

const newline = 0x0a;
/** A ".." that follows a name. A URL and a path can disagree on where that leads. */
const turnsBack = /[^./].*[/\\]\.\.([/\\]|$)|\/\/\.\./;

class Policy {
  /** @type {Map<Dependencies, Map<string, Target>>} */
  #maps = new Map();
  #folder;
  /** @type {Map<string, Entry | null>} */
  #resources;
  #lines;
  #blocks;
  #scopes;
  #top;

  /**
   * @param {Compiled} compiled
   * @param {string} url the manifest's own
   */
  constructor(compiled, url) {
    const end = compiled.indexOf(newline);
    /** @type {Head} */
    const head = JSON.parse(compiled.toString("utf8", 0, end));
    this.url = url;
    this.onError = head.onerror;
    this.#folder = new URL(".", url).href;
    this.#lines = compiled.subarray(end + 1);
    this.#blocks = head.blocks;
    this.#resources = this.#index(head.resources);
    this.#scopes = this.#index(head.scopes);
    this.#top = { dependencies: head.dependencies };
  }

  /**
   * Returns the hashes that content under a URL may have, or whether any content may run.
   * @param {string} url
   */
  integrity(url) {
    const own = this.#resource(url)?.integrity;
    if (own !== undefined) return own;
    for (const { integrity } of this.#chain(url)) {
      if (integrity !== undefined) return integrity;
    }
    return false;
  }

  /** Returns the URLs of the resources that have hashes. */
  pinnedURLs() {
    const own = this.#lines.toString().split("\n").slice(0, -1);
    const all = new Map([...this.#resources, ...this.#index(own.map((line) => JSON.parse(line)))]);
    return [...all].flatMap(([url, entry]) => (typeof entry?.integrity === "string" ? url : []));
  }

  /**
   * Reports whether a module's own entry allows a specifier in so many words, as it mostly does. If not,
   * resolve may still allow it.
   * @param {string} referrer
   * @param {string} specifier
   */
  lists(referrer, specifier) {
    const entry = this.#resource(referrer);
    return entry?.own === true && typeof entry.dependencies === "object" && entry.dependencies.includes(specifier);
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
    let target;
    let cascades = true;
    for (const entry of this.#chain(referrer)) {
      target = this.#find(entry, referrer, specifier);
      if (target === undefined && entry.output && this.#implies(entry, referrer, specifier)) return true;
      if (target === undefined && this.#allowsFolderOf(entry, referrer, specifier)) return true;
      cascades = entry.cascade === true;
      if (target !== undefined) break;
    }
    if (target === undefined && cascades) target = this.#find(this.#top, referrer, specifier);
    if (target === undefined) return undefined;
    const settled = settle(target, conditions) ?? null;
    return typeof settled === "string" ? this.#locate(settled) : settled;
  }

  /**
   * @param {Pick<Entry, "dependencies" | "own">} entry
   * @param {string} referrer
   * @param {string} specifier
   * @returns {Target | undefined}
   */
  #find({ dependencies, own }, referrer, specifier) {
    if (dependencies === undefined || dependencies === true) return dependencies;
    let map = this.#maps.get(dependencies);
    if (map === undefined) {
      map = new Map();
      for (const item of dependencies) {
        const [key, target] = typeof item === "string" ? [item, /** @type {const} */ (true)] : item;
        map.set(canonicalize(key, own ? referrer : this.url), target);
      }
      this.#maps.set(dependencies, map);
    }
    const target = map.get(canonicalize(specifier, referrer));
    return target === undefined && isAbsolute(specifier) ? map.get(canonicalize(toURL(specifier), referrer)) : target;
  }

  /**
   * Reports whether a specifier leads into build output whose folder an entry allows, as manifest/output.go does.
   * @param {Entry} entry
   * @param {string} referrer
   * @param {string} specifier
   */
  #allowsFolderOf(entry, referrer, specifier) {
    if (turnsBack.test(specifier)) return false;
    const url = canonicalize(isAbsolute(specifier) ? toURL(specifier) : specifier, referrer);
    return [...this.#scopes].some(([folder, { output }]) => output && url.startsWith(canonicalize(folder, this.url)) && this.#find(entry, referrer, folder) === true);
  }

  /**
   * Reports whether a scope of build output allows a specifier that it does not list, as manifest/output.go does.
   * @param {Entry} scope
   * @param {string} referrer
   * @param {string} specifier
   */
  #implies(scope, referrer, specifier) {
    if (turnsBack.test(specifier)) return false;
    const library = libraryOf(specifier);
    if (library !== undefined) {
      const items = Array.isArray(scope.dependencies) ? scope.dependencies : [];
      const related = items.filter((item) => libraryOf(typeof item === "string" ? item : item[0]) === library);
      return related.length > 0 && related.every((item) => typeof item === "string");
    }
    const path = specifier === "." || specifier === ".." ? `${specifier}/` : specifier;
    const folder = canonicalize(this.#locate(scope.url), this.url);
    return canonicalize(isAbsolute(path) ? toURL(path) : path, referrer).startsWith(folder);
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
      entry = url.startsWith(this.#folder) ? this.#search(`./${url.slice(this.#folder.length)}`) : null;
      this.#resources.set(url, entry);
    }
    return entry;
  }

  /**
   * @param {string} url relative to the manifest
   * @returns {Entry | null}
   */
  #search(url) {
    const { firsts, starts } = this.#blocks;
    let after = 0; // the first block that starts after the URL
    for (let high = firsts.length; after < high; ) {
      const middle = (after + high) >>> 1;
      if (firsts[middle] <= url) after = middle + 1;
      else high = middle;
    }
    if (after === 0) return null;
    const block = this.#lines.subarray(starts[after - 1], starts[after]);
    const start = block.indexOf(`{"url":${JSON.stringify(url)}`, 0, "latin1"); // a URL is ASCII, and no string holds a bare quote
    if (start < 0) return null;
    const entry = JSON.parse(block.toString("utf8", start, block.indexOf(newline, start)));
    entry.own = true;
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
 * Returns what all the spellings and subpaths of one builtin or package have in common, as js.Library does.
 * @param {string} specifier
 */
function libraryOf(specifier) {
  if (isBuiltin(specifier)) return `node:${specifier.replace(/^node:/, "").split("/", 1)[0]}`;
  return /^(?:@[^/:#%\\]*\/[^/:#%\\]*|[^./@:#%\\][^/:#%\\]*)(?=\/|$)/.exec(specifier)?.[0];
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
