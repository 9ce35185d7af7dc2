const { Router } = require("express");
const _ = require("lodash");

module.exports = Router().get("/", (_req, res) => res.send(_.trim(" hello ")));
