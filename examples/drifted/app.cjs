const { greet } = require("./greet.cjs");

console.log(greet());
