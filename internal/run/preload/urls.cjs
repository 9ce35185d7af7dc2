// Paths and URLs. Most are plain, and then need no parser, whose cost would show in a program's start.
"use strict";

const { isAbsolute, relative, sep } = require("node:path");
const { fileURLToPath, pathToFileURL } = require("node:url");

/** An absolute path with nothing to escape, and nothing to normalize. Windows has none. */
const plainPath = sep === "/" ? /^(?:\/\.?[\w@+-][\w.@+-]*)+$/ : /(?!)/;

/**
 * Returns a URL with its drive letter in upper case. Node keeps the case that it was started with.
 * @param {string} url
 */
function withUpperDrive(url) {
  return sep === "/" ? url : url.replace(/(?<=^file:\/\/\/)[a-z](?=:)/, (letter) => letter.toUpperCase());
}

/** @param {string} path */
function toURL(path) {
  return plainPath.test(path) ? `file://${path}` : withUpperDrive(pathToFileURL(path).href);
}

/** @param {string} url */
function toPath(url) {
  const path = url.slice("file://".length);
  return url.startsWith("file://") && plainPath.test(path) ? path : fileURLToPath(url);
}

/**
 * Returns the form in which specifiers are compared. Only some versions of Node escape "^" when they
 * parse a URL, so it has no such escape.
 * @param {string} specifier
 * @param {string} referrer
 */
function canonicalize(specifier, referrer) {
  const isRelative = /^\.{0,2}\//.test(specifier);
  const url = isRelative || specifier.includes(":") ? URL.parse(specifier, isRelative ? referrer : undefined) : null;
  return withUpperDrive(url?.href ?? specifier).replaceAll("%5E", "^");
}

/**
 * Returns the way from one file URL to another, starting with "./" or "../". A URL that has no folder in common
 * with the base stays as it is.
 * @param {string} base
 * @param {string} url
 */
function relativeURL(base, url) {
  const root = "file:///";
  let folder = base.replace(/[?#].*/, "").replace(/[^/]*$/, "");
  let up = "";
  for (; folder.length > root.length && !url.startsWith(folder); up += "../") folder = folder.replace(/[^/]*\/$/, "");
  const isNear = url.startsWith(folder) && (folder.length > root.length || (folder === root && !up));
  return isNear ? (up || "./") + url.slice(folder.length) : url;
}

/**
 * @param {string} folder
 * @param {string} path
 */
function isWithin(folder, path) {
  const way = relative(folder, path);
  return way.split(sep, 1)[0] !== ".." && !isAbsolute(way);
}

module.exports = { canonicalize, isWithin, relativeURL, toPath, toURL, withUpperDrive };
