// The wording of refusals. Each names a step that works from the working directory of this process.
"use strict";

const { existsSync, readFileSync, realpathSync } = require("node:fs");
const { basename, dirname, isAbsolute, join, relative, sep } = require("node:path");

const { matches } = require("./hashes.cjs");
const { printable, shellWord } = require("./report.cjs");
const { isWithin, toPath } = require("./urls.cjs");

/** @import { Loader, Origin } from "./types" */

/** The attribute outranks every setting, and the first command keeps the reset from losing any work. */
const checkOutWithLF =
  `git diff --stat --exit-code HEAD && echo '* text=auto eol=lf' >>"$(git rev-parse --git-path info/attributes)"` +
  " && git rm -rq --cached :/ && git reset -q --hard";

class Hints {
  #manifest;
  #origin;

  /**
   * @param {string} manifest its URL
   * @param {Origin} [origin] a standalone preload has none
   */
  constructor(manifest, origin) {
    this.#manifest = manifest;
    this.#origin = origin;
  }

  /**
   * @param {string} url
   * @param {string} integrity
   * @param {string | Uint8Array} content
   */
  changed(url, integrity, content) {
    const problem = `${showURL(url)} does not match its pin in ${showURL(this.#manifest)}`;
    const lock = this.#lock(pathOf(url));
    const bytes = Buffer.from(content).toString("latin1");
    const withLF = bytes.replaceAll("\r\n", "\n");
    if (matches(integrity, Buffer.from(withLF, "latin1"))) {
      const step = `If git converted them, commit your work and check out again: ${checkOutWithLF}\nIf an editor did: ${lock}`;
      return this.#advise(`${problem}: only its line endings differ, which are CRLF here`, step);
    }
    if (matches(integrity, Buffer.from(withLF.replaceAll("\n", "\r\n"), "latin1"))) {
      return this.#advise(`${problem}: only its line endings differ, which were pinned as CRLF and which git may have converted`, `To pin these: ${lock}`);
    }
    if (matches(integrity, Buffer.from(bytes.replace(/\$Id:[^$\n]{0,200}\$/g, "$$Id$$"), "latin1"))) {
      return this.#advise(`${problem}: git has expanded its $Id$ keyword`, "For the command that stops that: lockguard check");
    }
    if (bytes.startsWith("version https://git-lfs.github.com/spec/v1")) {
      return this.#advise(`${problem}: it is a Git LFS pointer, not the content`, "To fetch the content: git lfs pull");
    }
    return this.#advise(problem, `If the change is intended: ${lock}`);
  }

  /** @param {string} url */
  unpinned(url) {
    if (showURL(url).endsWith("]-wrapper")) {
      return "code that Node is given as text, as by --eval, cannot be pinned. Put it in a file, and run lockguard lock";
    }
    const problem = `${showURL(url)} is not pinned in ${showURL(this.#manifest)}`;
    const file = pathOf(url);
    if (file === undefined || /[?#]/.test(url)) return this.#advise(problem, `If it should run: ${this.#learn()}`);
    const onDisk = otherSpelling(file);
    if (onDisk) return this.#advise(`${problem}: on disk it is ${printable(wayTo(onDisk))}`, "Correct the letter case where it is loaded");
    const installed = file.match(/^.*[\\/]node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/.][^\\/]*)(?=[\\/])/);
    if (this.#origin && !isWithin(this.#origin.root, file)) {
      return this.#advise(`${problem}, and cannot be, as it lies outside the project`, this.#bringIn(this.#origin.root, file, installed?.[1]));
    }
    if (!installed) return this.#advise(problem, `If it should run: ${this.#lock(file)}`);
    const isScript = /\.([cm]?js|node)$/.test(file) || basename(file) === "package.json"; // what locking a folder takes in
    return this.#advise(problem, `If it should run: ${this.#lock(installed[0], isScript ? undefined : file)}`);
  }

  /**
   * @param {string} referrer
   * @param {string} specifier
   * @param {Loader} loader
   * @param {string | null | undefined} target "" for a redirect to no URL, null for a denial
   * @param {string} [found] the URL that the specifier leads to
   */
  specifier(referrer, specifier, loader, target, found = "") {
    const manifest = showURL(this.#manifest);
    const problem = `${showURL(referrer)} may not ${loader} ${JSON.stringify(specifier)}`;
    const file = pathOf(referrer);
    if (target !== undefined) {
      const why = target === null ? `${manifest} denies it` : `its redirect in ${manifest} is no URL`;
      const explain = `${this.#command("explain", [file])}${file ? "" : ` ${shellWord(showURL(referrer))}`} ${shellWord(printable(specifier))}`;
      return this.#advise(`${problem}: ${why}`, `To see where: ${explain}`);
    }
    const unlisted = `${problem}: ${manifest} does not list it`;
    const wanted = pathOf(found);
    if (wanted && this.#origin && !isWithin(this.#origin.root, wanted) && !/[\\/]node_modules[\\/]/.test(wanted)) {
      return this.#advise(`${unlisted}, and it lies outside the project`, this.#admit(isAbsolute(specifier) && existsSync(specifier) ? specifier : wanted));
    }
    if (file === undefined || !isLiteral(specifier, readText(file) ?? "")) {
      return this.#advise(`${unlisted}, and lock cannot see a computed specifier`, `To allow it, add a "loads" line to lockguard.json, or: ${this.#learn()}`);
    }
    return this.#advise(unlisted, `To allow it: ${this.#lock(file)}`);
  }

  /**
   * @param {string} name
   * @param {string} referrer
   */
  turnedOff(name, referrer) {
    return `${name} is turned off while a manifest is enforced, and ${showURL(referrer)} calls it: load the builtin module instead`;
  }

  /**
   * A process that a watcher restarts is still under the manifest that lockguard run started with.
   * @param {string} problem
   * @param {string} step
   */
  #advise(problem, step) {
    if (!this.#origin) return `${problem}. ${step}`;
    const now = readText(toPath(this.#manifest), "latin1");
    if (now !== undefined && !matches(this.#origin.integrity, Buffer.from(now, "latin1"))) {
      return `${problem}. The manifest has changed since this run began: restart lockguard run`;
    }
    const mayBeStale = now === undefined || process.env.WATCH_REPORT_DEPENDENCIES;
    return `${problem}. ${step}${mayBeStale ? "\nThen restart lockguard run, which reads the manifest only once" : ""}`;
  }

  /**
   * @param {string} root
   * @param {string} file outside the root
   * @param {string} [name] of the installed package that holds the file
   */
  #bringIn(root, file, name) {
    const own = join(root, "package.json");
    const lock = this.#lock();
    if (name) return `Install the package in the project: npm install --prefix ${pathWord(root)} ${shellWord(printable(name))} && ${lock}`;
    if (basename(file) !== "package.json") return `${this.#admit(file)}\nIf it is code, move it into the project, then: ${lock}`;
    if (!isWithin(dirname(file), root) || existsSync(own)) return `Move it into the project, then: ${lock}`;
    const content = /"type"\s*:\s*"module"/.test(readText(file) ?? "") ? '{"type":"module"}' : "{}";
    return `Node reads it because the project has no package.json. To add one: echo '${content}' >${pathWord(own)} && ${lock}`;
  }

  /** @param {(string | undefined)[]} files */
  #lock(...files) {
    return this.#command("lock", files);
  }

  #learn() {
    return this.#run("--learn");
  }

  /** @param {string} file */
  #admit(file) {
    return `If it is configuration, to let it load with no pin: ${this.#run(`--admit ${shellWord(printable(file))}`)}`;
  }

  /** @param {string} flags */
  #run(flags) {
    const command = printable(process.env.LOCKGUARD_COMMAND || "COMMAND");
    return `${this.#command("run", [], this.#origin?.folder)} ${flags} -- ${command}`;
  }

  /**
   * @param {string} name
   * @param {(string | undefined)[]} files
   * @param {string} [folder] where it must run
   */
  #command(name, files, folder = this.#projectFolder()) {
    const words = folder === process.cwd() ? ["lockguard", name] : ["lockguard", "-C", pathWord(folder), name];
    const manifest = toPath(this.#manifest);
    if (manifest !== join(this.#origin?.root ?? dirname(manifest), "policy.json")) words.push("--manifest", pathWord(manifest, folder));
    return [...words, ...files.flatMap((file) => (file ? pathWord(file, folder) : []))].join(" ");
  }

  /** Returns the working directory if lockguard would find the project from there, and otherwise the root. */
  #projectFolder() {
    const here = process.cwd();
    if (!this.#origin) return here;
    return this.#origin.isRepository && isWithin(this.#origin.root, here) ? here : this.#origin.root;
  }
}

/**
 * Reports whether a source loads a specifier in so many words.
 * @param {string} specifier
 * @param {string} source
 */
function isLiteral(specifier, source) {
  const quoted = `(["'\`])${specifier.replace(/[^\w]/g, "\\$&")}\\1`;
  const call = new RegExp(String.raw`\b(?:require|import|getBuiltinModule|register|resolve)\s*\(\s*(?:/\*[^*]*\*/\s*)?${quoted}\s*[,)]`);
  return call.test(source) || new RegExp(String.raw`\b(?:import|from)\s*${quoted}`).test(source);
}

/**
 * @param {string} file
 * @param {BufferEncoding} encoding
 */
function readText(file, encoding = "utf8") {
  try {
    return readFileSync(file, encoding);
  } catch {
    return undefined;
  }
}

/**
 * Returns the real path of a file that macOS or Windows has opened under another case.
 * @param {string} file
 */
function otherSpelling(file) {
  try {
    const real = realpathSync.native(file);
    return real !== file && real.toLowerCase() === file.toLowerCase() ? real : undefined;
  } catch {
    return undefined;
  }
}

/** @param {string} url */
function pathOf(url) {
  return url.startsWith("file:///") ? toPath(url) : undefined;
}

/** @param {string} url */
function showURL(url) {
  if (!url.startsWith("file:///")) return url.length > 200 ? `${url.slice(0, 200)}...` : url;
  return printable(wayTo(toPath(url))) + url.replace(/^[^?#]*/, "");
}

/**
 * @param {string} path
 * @param {string} from
 */
function pathWord(path, from = ".") {
  return shellWord(printable(wayTo(path, from) || ".").replace(/^-/, "./-"));
}

/**
 * Returns a relative path with slashes, which need no quotes in any shell of Windows.
 * @param {string} path
 * @param {string} from
 */
function wayTo(path, from = ".") {
  return relative(from, path).replaceAll(sep, "/");
}

module.exports = { Hints, showURL };
