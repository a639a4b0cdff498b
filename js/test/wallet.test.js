// What a wallet and its user can do in the middle of a call.

import assert from "node:assert/strict";
import { test } from "node:test";

import { TransactionError } from "zkay";

import { fails } from "./support/chain.js";
import { deployToken, holdings } from "./support/token.js";
import { refuse } from "./support/wallet.js";

const { chain, author, issuer, holder, open } = await deployToken();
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
      await chain.ask("evm_setAutomine", true);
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

costs(1n, "a send that the provider loses track of is not repeated", async () => {
  provider.next("eth_sendTransaction", async (_, usual) => {
    await usual();
    throw new Error("the gateway has timed out");
  });
  const error = await fails(pay(), "unconfirmed", /outcome is unknown.*not sent again/);
  assert.ok(error instanceof TransactionError);
});

costs(1n, "a transaction that is not mined is named, and holds back the next", async () => {
  await chain.ask("evm_setAutomine", false);
  const hasty = await open(alice, { receiptTimeout: 100 });
  const { hash } = await fails(hasty.call("send", ["me", 1n]), "unconfirmed", /not mined within/);
  await fails(hasty.call("collect"), "pending", /still pending, so nothing was sent/);
  await chain.ask("evm_mine");
  assert.equal((await chain.ask("eth_getTransactionReceipt", hash)).status, "0x1");
});

costs(1n, "cancelling after the send names the transaction", async () => {
  const controller = new AbortController();
  const call = pay({ ...at("mining", () => controller.abort()), signal: controller.signal });
  const { hash } = await fails(call, "unconfirmed", /was sent/);
  assert.equal((await chain.ask("eth_getTransactionByHash", hash)).from, account.toLowerCase());
});

/** Has the wallet replace the next transaction, once zkay has seen it. Gives the new hash. */
async function replaceNext(change) {
  await chain.ask("evm_setAutomine", false);
  return new Promise((resolve) => {
    provider.next("eth_getTransactionByHash", async (_, usual) => {
      const sent = await usual();
      const { from, to, input: data, nonce, gas } = sent;
      const fees = { maxFeePerGas: "0x174876e800", maxPriorityFeePerGas: "0x174876e800" };
      resolve(
        await chain.ask("eth_sendTransaction", { from, to, data, nonce, gas, ...fees, ...change }),
      );
      await chain.ask("evm_mine");
      return sent;
    });
  });
}

costs(1n, "a transaction that the wallet speeds up is followed", async () => {
  const [faster, { hash }] = await Promise.all([replaceNext({}), pay()]);
  assert.equal(hash, faster);
});

costs(0n, "a transaction that the wallet cancels has no effect", async () => {
  const cancelled = replaceNext({ to: account, data: "0x" });
  await Promise.all([cancelled, fails(pay(), "rejected", /was replaced in the wallet/)]);
});

costs(1n, "a credit does not spoil a payment that is being proved", async () => {
  const [sent, before] = [provider.count("eth_estimateGas"), await holdings(token)];
  provider.next("eth_estimateGas", async (_, usual) => {
    await issuer.call("send", [account, 5n]);
    return usual();
  });
  await pay();
  assert.equal(provider.count("eth_estimateGas"), sent + 1);
  assert.equal(await holdings(token), before + 5n - 1n);
});

costs(1n, "a listener that throws does not fail the call", async () => {
  const { hash } = await pay(at("mining", () => assert.fail("a fault of the page")));
  assert.match(hash, /^0x[0-9a-f]{64}$/);
  assert.equal(warnings.at(-1), "zkay: onProgress has failed: a fault of the page");
});
