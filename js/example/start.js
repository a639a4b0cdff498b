// `make example`: serves the page, with a chain of its own.

import { createServer } from "vite";

import { setUp } from "./setup.js";

// Ends anvil, and removes the folders, through the handlers of `exit`.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit());

console.log("Compiling and deploying examples/token.zkay…");
const { config, anvil } = await setUp({
  port: Number(process.env.CHAIN_PORT ?? 8545),
  amount: 1000n,
});
const server = await createServer(config);
await server.listen();
console.log(`The chain is at ${anvil.url}, with the id 31337. Open the page:`);
server.printUrls();
