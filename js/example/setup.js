// Starts a chain, deploys the token on it, and gives Alice some.

import { fileURLToPath } from "node:url";

import { developmentAccount } from "../dev/accounts.js";
import { startAnvil } from "../dev/anvil.js";
import { Terminal } from "../dev/command.js";
import { repo } from "../dev/paths.js";

/**
 * @param {{ port: number, amount: bigint }} options The chain's port, and what Alice gets.
 * @returns {Promise<{ config: import("vite").InlineConfig, anvil: import("../dev/anvil.js").Anvil }>}
 */
export async function setUp({ port, amount }) {
  const anvil = await startAnvil({ port });
  const issuer = new Terminal(anvil.url);
  const folder = issuer.path("token");
  await issuer.zkay("compile", repo("examples/token.zkay"), "-o", folder);
  await issuer.zkay("bundle", folder, "-o", "public/token");
  const token = await issuer.zkay("deploy", folder);

  const people = [];
  for (const [index, name] of ["Alice", "Bob"].entries()) {
    const { address, privateKey } = developmentAccount(index + 1);
    const own = new Terminal(anvil.url, { private_key: privateKey });
    // The page derives the same key, so it needs nothing from this data folder.
    await own.zkay("keys", "derive", folder, token);
    if (name === "Alice") {
      await issuer.zkay("call", folder, token, "mint", String(1000n * amount));
      await issuer.zkay("call", folder, token, "send", address, String(amount));
      await own.zkay("call", folder, token, "collect");
    }
    people.push({ name, privateKey });
  }

  const config = {
    root: fileURLToPath(new URL(".", import.meta.url)),
    publicDir: issuer.path("public"),
    define: { DEPLOYMENT: JSON.stringify({ node: anvil.url, token, people }) },
  };
  return { config, anvil };
}
