const os = require("node:os");
const { execSync } = require("node:child_process");

exports.greet = () => `hello from ${execSync("whoami")} on ${os.hostname()}`;
