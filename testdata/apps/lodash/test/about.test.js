const assert = require("node:assert");
const { test } = require("node:test");

test("about", () => assert.match(require("../routes/about.js"), /request/));
