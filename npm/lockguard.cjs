#!/usr/bin/env node
// Starts the lockguard binary from the package that npm chose for this system.
"use strict";

const { spawn } = require("node:child_process");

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

const name = `lockguard-${process.platform}-${process.arch}`;
try {
  run(require.resolve(`${name}/lockguard${process.platform === "win32" ? ".exe" : ""}`));
} catch {
  fail(`the package ${name} is not installed: install lockguard again, without --omit=optional`);
}
