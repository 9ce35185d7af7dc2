// Serves one request of its own, on loopback.
import { NestFactory } from "@nestjs/core";
import { AppModule } from "./app.module.js";

const app = await NestFactory.create(AppModule, { logger: ["error"] });
await app.listen(0, "127.0.0.1");
const reply = await fetch(await app.getUrl());
console.log("served", reply.status, await reply.text());
await app.close();
