module.exports = "Loaded on the first request.";
