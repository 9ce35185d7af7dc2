#!/usr/bin/env node
// Starts the lockguard binary for this system. That is in this package, or else in the one that npm chose from a registry.
"use strict";

const { spawn } = require("node:child_process");
const { existsSync } = require("node:fs");
const { join } = require("node:path");

/** @param {string} message */
function fail(message) {
  console.error(`lockguard: ${message}`);
  process.exitCode = 2;
}

/** @param {string} binary */
function run(binary) {
  const child = spawn(binary, process.argv.slice(2), { stdio: "inherit" });
  // A terminal sends its signals to the child as well, so only the others are passed on.
  process.on("SIGINT", () => process.stdin.isTTY || child.kill("SIGINT"));
  process.on("SIGTERM", () => child.kill("SIGTERM"));
  process.on("SIGHUP", () => child.kill("SIGHUP"));
  child.on("error", (error) => fail(error.message));
  child.on("exit", (status, signal) => {
    process.exitCode = status ?? 2;
    if (signal) {
      process.removeAllListeners(signal);
      process.kill(process.pid, signal);
    }
  });
}

const system = `${process.platform}-${process.arch}`;
const file = process.platform === "win32" ? "lockguard.exe" : "lockguard";
const binaries = join(__dirname, "binaries");
if (!existsSync(binaries)) {
  try {
    run(require.resolve(`lockguard-${system}/${file}`));
  } catch {
    fail(`the package lockguard-${system} is not installed: install lockguard again, without --omit=optional`);
  }
} else if (existsSync(join(binaries, system))) {
  run(join(binaries, system, file));
} else {
  fail(`this package has no binary for ${system}: build it again with scripts/release, for this system too`);
}
