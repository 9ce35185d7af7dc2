const path = require("node:path");
const express = require("express");

module.exports = express()
  .set("views", path.join(__dirname, "views"))
  .set("view engine", "ejs")
  .get("/", (_, res) => res.render("index", { greeting: process.env.GREETING }));
