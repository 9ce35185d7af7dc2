// Serves one request of its own, on loopback, for the path in its argument.
import { join } from "node:path";
import autoload from "@fastify/autoload";
import fastify from "fastify";

const app = fastify({ logger: { transport: { target: "pino-pretty" } } });
await app.register(autoload, { dir: join(import.meta.dirname, "routes") });
const reply = await fetch((await app.listen({ host: "127.0.0.1", port: 0 })) + (process.argv[2] ?? "/"));
console.log("served", reply.status, await reply.text());
await app.close();
