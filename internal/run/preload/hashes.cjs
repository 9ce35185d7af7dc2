// Compares content with its pin.
"use strict";

const { createHash, hash } = require("node:crypto");
const { readFileSync } = require("node:fs");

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

/** @param {string | Uint8Array} content */
function integrityOf(content) {
  return `sha384-${digest("sha384", content)}`;
}

/**
 * A long text is hashed in pieces, as to encode all of it at once takes twice as long as the hash.
 * @param {string} algorithm
 * @param {string | Uint8Array} content
 */
function digest(algorithm, content) {
  const piece = 1 << 15;
  if (!hash) return createHash(algorithm).update(content).digest("base64"); // before Node 20.12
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

module.exports = { integrityOf, isPinned, matches };
