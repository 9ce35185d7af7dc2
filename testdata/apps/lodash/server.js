const express = require("express");

express()
  .use(require("./routes/home.js"))
  .get("/about", (_, res) => res.send(require("./routes/about.js")))
  .listen(Number(process.env.PORT), process.env.HOST);
