// Compares every pinned file before the program starts, where verify.go has not: in a standalone preload,
// and for a report.
"use strict";

const { readFileSync, statSync } = require("node:fs");
const { basename } = require("node:path");

const { showURL } = require("./hints.cjs");
const { stop } = require("./report.cjs");
const { toPath } = require("./urls.cjs");

/** @import { Guard } from "./guard.cjs" */
/** @import { Policy } from "./policy.cjs" */

/**
 * @param {Policy} policy
 * @param {Guard} guard
 * @param {string} identity tells the children of this process that the same files have been compared
 */
function verify(policy, guard, identity) {
  if (process.env.LOCKGUARD_VERIFIED === identity) return;
  const changed = [];
  for (const url of policy.pinnedURLs()) {
    const bytes = url.startsWith("file:///") && url !== policy.url ? read(url) : undefined;
    if (bytes === undefined || guard.accepts(url, bytes) || guard.accepts(url, asText(url, bytes))) continue;
    if (guard.refuses) changed.push(showURL(url));
    else guard.content(url, bytes);
  }
  if (changed.length > 0) {
    const problem = changed.length === 1 ? "does not match its pin" : "do not match their pins";
    const names = changed.slice(0, 5).join(", ") + (changed.length > 5 ? ` and ${changed.length - 5} more` : "");
    stop(`lockguard: ERR_MANIFEST_ASSERT_INTEGRITY: ${names} ${problem} in ${showURL(policy.url)}, so the program was not started. To see why: lockguard check`);
  }
  process.env.LOCKGUARD_VERIFIED = identity;
}

/**
 * Returns undefined if the file is not there. What is no regular file, such as a pipe, is never opened.
 * @param {string} url
 */
function read(url) {
  try {
    return statSync(toPath(url)).isFile() ? readFileSync(toPath(url)) : Buffer.from("not a file");
  } catch (error) {
    const { code } = /** @type {NodeJS.ErrnoException} */ (error);
    if (code === "ENOENT" || code === "ENOTDIR") return undefined;
    return stop(`lockguard: --verify cannot read ${showURL(url)} (${code}). Let this user read it, or leave it out of the deploy`);
  }
}

/**
 * Returns content as Node decodes it for CommonJS and JSON.
 * @param {string} url
 * @param {Buffer} bytes
 */
function asText(url, bytes) {
  const text = bytes.toString();
  return Buffer.from(basename(url) === "package.json" ? text.replace(/^\uFEFF/, "") : text);
}

module.exports = { verify };
