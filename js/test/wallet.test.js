// What a wallet and its user can do in the middle of a call.

import assert from "node:assert/strict";
import { test } from "node:test";

import { fails } from "./support/chain.js";
import { deployToken, holdings } from "./support/token.js";
import { refuse } from "./support/wallet.js";

const { chain, author, issuer, holder } = await deployToken();
const warnings = [];
const alice = await holder(1000n, { onWarning: (it) => warnings.push(it) });
const { token, provider, account } = alice;

const pay = (options) => token.call("send", [author.account, 1n], options);

/** Options that do `action` once, when a call reaches `stage`. */
function at(stage, action) {
  let isDone = false;
  const onProgress = (progress) => {
    if (progress.stage === stage && !isDone) action(progress);
    isDone ||= progress.stage === stage;
  };
  return { onProgress };
}

/** A test in which Alice must pay exactly `amount`. */
function costs(amount, name, body) {
  test(name, async () => {
    const before = await token.read("balance", ["me"]);
    try {
      await body();
    } finally {
      provider.hooks = {};
      await chain.ask("evm_mine");
    }
    assert.equal(await token.read("balance", ["me"]), before - amount);
  });
}

costs(1n, "a refused transaction can be made again", async () => {
  provider.next("eth_sendTransaction", refuse);
  await fails(pay(), "rejected", /the transaction was refused in the wallet/);
  await pay();
});

costs(0n, "a change of account stops the call", async () => {
  const change = () => provider.emit("accountsChanged", [author.account]);
  await fails(pay(at("proving", change)), "account-changed", new RegExp(`back to ${account}`));
  await fails(token.read("supply"), "account-changed", new RegExp(author.account));
  provider.emit("accountsChanged", [account.toLowerCase()]);

  const silently = () => (provider.hooks.eth_accounts = () => [author.account]);
  await fails(pay(at("proving", silently)), "account-changed", new RegExp(author.account));
});

costs(0n, "a change of chain stops the call before its calldata leaves", async () => {
  const estimates = provider.count("eth_estimateGas");
  const change = () => provider.emit("chainChanged", "0x1");
  await fails(pay(at("proving", change)), "chain-changed", /to chain 1; .* back to chain 31337/);

  const silently = () => (provider.hooks.eth_chainId = () => "0xa");
  await fails(pay(at("proving", silently)), "chain-changed", /to chain 10/);
  await fails(token.read("balance", ["me"]), "chain-changed", /to chain 10/);
  assert.equal(provider.count("eth_estimateGas"), estimates);
});

costs(1n, "cancelling after the send names the transaction", async () => {
  const controller = new AbortController();
  const call = pay({ ...at("mining", () => controller.abort()), signal: controller.signal });
  const { hash } = await fails(call, "unconfirmed", /was sent/);
  assert.equal((await chain.ask("eth_getTransactionByHash", hash)).from, account.toLowerCase());
});

costs(1n, "a credit does not spoil a payment that is being proved", async () => {
  const [sent, before] = [provider.count("eth_sendTransaction"), await holdings(token)];
  provider.before("eth_sendTransaction", () => issuer.call("send", [account, 5n]));
  await pay();
  assert.equal(provider.count("eth_sendTransaction"), sent + 1);
  assert.equal(await holdings(token), before + 5n - 1n);
});

costs(1n, "a listener that throws does not fail the call", async () => {
  const { hash } = await pay(at("mining", () => assert.fail("a fault of the page")));
  assert.match(hash, /^0x[0-9a-f]{64}$/);
  assert.equal(warnings.at(-1), "zkay: onProgress has failed: a fault of the page");
});
