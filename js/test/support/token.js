// The example token, with an issuer who hands out money.

import { Chain, TOKEN } from "./chain.js";

export async function deployToken(chain, flags) {
  chain ??= await Chain.start();
  const deployed = await chain.deploy(TOKEN, { flags });
  const issuer = await deployed.open(deployed.author);
  await issuer.call("mint", [1n << 60n]);

  /** A new person who has announced a key and can spend `amount`, with her contract as `token`. */
  const holder = async (amount, options) => {
    const person = { ...chain.person(), ...options };
    const token = await deployed.open(person, options);
    await token.announce();
    if (amount > 0n) {
      await issuer.call("send", [person.account, amount]);
      await token.call("collect");
    }
    return { ...person, token };
  };
  return { ...deployed, chain, issuer, holder };
}

/** All that the account of this contract holds. */
export async function holdings(token) {
  return (await token.read("balance", ["me"])) + (await token.read("pending", ["me"]));
}
