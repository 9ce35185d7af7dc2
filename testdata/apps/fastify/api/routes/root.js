import greeting from "greeting";

export default async (app) => app.get("/", async () => greeting);
