// Works out how to start a Node whose own options bear on enforcement. lockguard run and its stand-in for
// node ask this before they start one, with the very Node that they are about to start, from 18 on.
"use strict";

const { readFileSync } = require("node:fs");
const { relative, resolve } = require("node:path");

const { loadOptions } = require("./children.cjs");
const { Grant } = require("./grant.cjs");
const { FileOptions, beforeScript, joinOptions, optionFiles, parseOptions, splitOptions } = require("./options.cjs");
const { printable, shellWord, stop } = require("./report.cjs");
const { toPath } = require("./urls.cjs");

/** @import { Option } from "./options.cjs" */
/** @import { Plan, Settings } from "./types" */

/**
 * Reads NODE_OPTIONS and the arguments from standard input, each ended by a NUL, and prints the plan.
 * @param {string} preload
 * @param {Settings} settings
 * @param {string} format "json", or "sh" for commands that set the variables and the arguments
 */
function printPlan(preload, settings, format) {
  const [variable, ...args] = readFileSync(0, "utf8").split("\0").slice(0, -1);
  const made = plan(preload, settings, variable, args);
  if (format === "json") {
    console.log(JSON.stringify(made));
  } else if ("refusal" in made) {
    stop(`lockguard: ${printable(made.refusal)}`);
  } else {
    const assignments = Object.entries(made.env).map(([name, value]) => `${name}=${shellWord(value)}`);
    console.log(`export ${assignments.join(" ")}; set -- ${made.flags.map(shellWord).join(" ")} "$@"`);
  }
}

/**
 * @param {string} preload
 * @param {Settings} settings
 * @param {string} variable the value of NODE_OPTIONS
 * @param {string[]} args
 * @returns {Plan}
 */
function plan(preload, settings, variable, args) {
  const { childOptions = "", native } = settings;
  const { load, readable, strip } = loadOptions(preload, settings);
  const own = beforeScript(args);
  const files = optionFiles(own, args.slice(own.length));
  const found = new FileOptions(files);

  const given = strip(variable);
  const inherited = given || found.variable;
  const configured = [...(given ? [] : found.configured), ...found.permission];
  const words = [...splitOptions(inherited), ...configured, ...own];
  const conflict = policyConflict(parseOptions(words), settings);
  if (conflict) return { refusal: conflict };

  const asked = new Grant(words);
  const env = { LOCKGUARD_OPTION_FILES: JSON.stringify(files.filter((file) => !found.unread.includes(file)).map(({ path }) => path)) };
  if (native) {
    const read = `--allow-fs-read=${toPath(settings.manifest)}`;
    const more = asked.isEnabled && !asked.allows(read) ? [read] : []; // Node 20 crashes on a path that is given twice
    return { env: { ...env, NODE_OPTIONS: `${childOptions} ${inherited}` }, flags: [...splitOptions(childOptions), ...more] };
  }
  const objection = childOptions && new Grant(splitOptions(childOptions)).objection(words);
  if (objection) return { refusal: objection };
  // A command that restricts itself stays as narrow as it asks, since Node would add the granted set to its flags.
  const granted = asked.isEnabled ? "" : childOptions;
  const journal = settings.record ?? settings.report;
  const record = asked.isEnabled && journal ? joinOptions([`--allow-fs-write=${journal}`]) : "";
  const options = [load, granted, inherited, record, readable].filter(Boolean).join(" ");
  const flags = ["--require", preload, ...configured];
  const hasWorkers = granted && new Grant([...splitOptions(granted), ...words]).flags.has("--allow-worker");
  if (hasWorkers && runsScript(parseOptions(words), args.slice(own.length))) flags.push("--interactive"); // see workers.cjs
  return { env: { ...env, NODE_OPTIONS: options }, flags };
}

/**
 * Reports whether Node will run a file, and do nothing else.
 * @param {Option[]} options
 * @param {string[]} rest the words after them
 */
function runsScript(options, rest) {
  const [script = "-"] = rest[0] === "--" ? rest.slice(1) : rest;
  return script !== "-" && !options.some(({ name }) => /^(-[cep]|-pe|--(bench|check|eval|print|run|test|watch.*))$/.test(name));
}

/**
 * Says why Node's own flags for a manifest cannot stay. It returns "" if they work, and name the one that is enforced.
 * @param {Option[]} options
 * @param {Settings} settings
 */
function policyConflict(options, { manifest, native }) {
  const file = options.findLast(({ name }) => name === "--experimental-policy");
  const pin = options.findLast(({ name }) => name === "--policy-integrity");
  const named = file?.value?.startsWith("file:") ? toPath(file.value) : file?.value;
  const isOther = named !== undefined && resolve(named) !== toPath(manifest);
  if (native ? !isOther : !file && !pin) return "";

  const run = ["lockguard", "run"];
  if (named !== undefined) run.push("--manifest", shellWord(named));
  if (pin && !native) run.push("--policy-integrity", shellWord(pin.value ?? ""));
  const flags = [file, pin].flatMap((option) => option?.name ?? []).join(" and ");
  const script = process.env.npm_lifecycle_event;
  const place = script ? `the script ${JSON.stringify(script)}, run lockguard lock for that edit` : "the command";
  return native
    ? `the command names another manifest than ${relative(".", toPath(manifest))}. To enforce that one: ${run.join(" ")} -- COMMAND`
    : `Node ${process.versions.node} no longer has ${flags}, whose work lockguard does. Take that out of ${place}, and start it with: ${run.join(" ")} -- COMMAND`;
}

module.exports = { printPlan };
