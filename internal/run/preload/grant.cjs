// Holds a process, and its workers, to the flags that stand for the granted set. Node adds up the flags
// from all its sources, and lets the last one turn the permission model off.
"use strict";

const { resolve, sep } = require("node:path");

const { parseOptions } = require("./options.cjs");

/** @import { Option } from "./options.cjs" */

const permissionOption = /^--(no-)?(allow-|(experimental-)?permission)/;
const pathOption = /^--allow-fs-(read|write)$/;
/** These reach files by ways that no path restricts. */
const anyFileOption = /^--allow-(wasi|openssl-store|fs-vfs)$/;

class Grant {
  /** Those of the permission model, with absolute paths. */
  flags;

  /** @param {string[]} words Node's options */
  constructor(words) {
    const own = parseOptions(words).filter(({ name }) => permissionOption.test(name));
    this.flags = new Set(own.map(spell));
  }

  get isEnabled() {
    return this.flags.has("--permission") || this.flags.has("--experimental-permission");
  }

  /**
   * Says how some options would lift or widen this grant. It returns "" if they would not.
   * @param {string[]} words
   */
  objection(words) {
    for (const flag of new Grant(words).flags) {
      if (/^--(no-(experimental-)?permission|permission-audit)$/.test(flag)) return `${flag} would switch off the granted permissions: leave it out`;
      if (flag.startsWith("--allow-") && !this.allows(flag)) {
        return `${flag} asks for more than is granted: leave it out, or see: lockguard permissions request --help`;
      }
    }
    return "";
  }

  /**
   * A worker gains nothing, as it is held to the flags of its parent.
   * @param {string} flag in the form that this class keeps
   */
  allows(flag) {
    if (this.flags.has(flag) || flag === "--allow-worker") return true;
    if (anyFileOption.test(flag)) return this.flags.has("--allow-fs-read=*") && this.flags.has("--allow-fs-write=*");
    const [name] = flag.split("=", 1);
    if (!pathOption.test(name)) return false;
    return [...this.flags].some((own) => {
      const folder = own.replace(/[\\/]\*?$/, "");
      return own === `${name}=*` || flag === folder || (own.startsWith(name) && flag.startsWith(folder + sep));
    });
  }
}

/**
 * Node ignores the value of a flag that takes none, even in --permission=false.
 * @param {Option} option
 */
function spell({ name, value = "" }) {
  if (!pathOption.test(name)) return name;
  return `${name}=${value === "*" ? value : resolve(value)}`;
}

module.exports = { Grant };
