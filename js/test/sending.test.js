// A transaction is sent at most once, and what is said of it is true, whatever the provider does.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { test } from "node:test";

import { createWalletClient, custom, http, toFunctionSelector } from "viem";
import { TransactionError } from "zkay";

import { repo } from "../dev/paths.js";
import { Chain, fails } from "./support/chain.js";
import { refuse } from "./support/wallet.js";

const chain = await Chain.start();
const { open, address } = await chain.deploy(repo("js/test/contracts/race.zkay"));

// What a page has, and Node lacks.
const notes = new Map();
globalThis.document = {};
globalThis.localStorage = {
  getItem: (name) => notes.get(name) ?? null,
  setItem: (name, text) => notes.set(name, text),
  removeItem: (name) => notes.delete(name),
};

const pay = (contract) => contract.call("draw", [], { value: 1n });
const held = async () => BigInt(await chain.ask("eth_getBalance", address, "latest"));
const rpcError = (code, message) => Object.assign(new Error(message), { code });

/** A test in which a new person pays the contract exactly `times` times. */
function pays(times, name, body) {
  test(name, async (context) => {
    const [person, before] = [chain.person(), await held()];
    await (await open(person)).announce();
    try {
      await body(person, context);
    } finally {
      await chain.ask("evm_setAutomine", true);
      await chain.ask("evm_mine");
    }
    assert.equal((await held()) - before, times);
  });
}

/** Sends another transaction with the same nonce, as a wallet does, and mines it. */
async function replace({ from, to, input: data, value, nonce, gas }, change = {}) {
  const fees = { maxFeePerGas: "0x174876e800", maxPriorityFeePerGas: "0x174876e800" };
  const replacement = { from, to, data, value, nonce, gas, ...fees, ...change };
  const hash = await chain.ask("eth_sendTransaction", replacement);
  await chain.ask("evm_mine");
  return hash;
}

pays(1n, "viem does not repeat a send whose answer a gateway has lost", async (person, context) => {
  const gateway = createServer(async (request, response) => {
    const { id, method, params } = await json(request);
    const answer = await chain.request({ method, params }).then(
      (result) => ({ result }),
      ({ code, message }) => ({ error: { code, message } }),
    );
    if (method === "eth_sendTransaction") response.writeHead(504).end("load balancer timeout");
    else response.end(JSON.stringify({ jsonrpc: "2.0", id, ...answer }));
  });
  await once(gateway.listen(0, "127.0.0.1"), "listening");
  context.after(() => gateway.close().closeAllConnections());
  const transport = http(`http://127.0.0.1:${gateway.address().port}`);
  const race = await open({ ...person, provider: createWalletClient({ transport }) });
  const error = await fails(pay(race), "unconfirmed", /outcome is unknown[^]*not sent again/);
  assert.ok(error instanceof TransactionError);
});

pays(4n, "only a clear refusal counts as not sent", async (person) => {
  const { provider } = person;
  const race = await open({
    ...person,
    provider: createWalletClient({ transport: custom(provider) }),
  });
  for (const error of [
    rpcError(-32603, "Internal JSON-RPC error."),
    rpcError(-32003, "nonce too low"),
    rpcError(-32000, "the load balancer has timed out"),
    new Error("no answer to a request about insufficient funds"),
  ]) {
    provider.next("eth_sendTransaction", (_, usual) => usual().then(() => Promise.reject(error)));
    await fails(pay(race), "unconfirmed", /outcome is unknown/);
  }
  const poor = rpcError(-32000, "insufficient funds for gas * price + value");
  provider.next("eth_sendTransaction", () => Promise.reject(poor));
  await fails(pay(race), "provider", /insufficient funds/);
});

pays(
  1n,
  "a pending transaction holds back the next, and is told of until it ends",
  async (person) => {
    const race = await open(person, { receiptTimeout: 100 });
    await chain.ask("evm_setAutomine", false);
    const { hash } = await fails(pay(race), "unconfirmed", /not mined within 0.1 s/);
    person.provider.next("eth_getTransactionCount", () =>
      Promise.reject(rpcError(429, "slow down")),
    );
    await fails(pay(race), "pending", /still pending, so nothing was sent/);
    person.provider.next("eth_getTransactionCount", () => Promise.reject(rpcError(-32603, "oops")));
    await fails(pay(race), "provider", /oops/);
    assert.equal(await race.announce(), false);

    const told = async () => (await open(person)).interrupted?.message;
    for (let visit = 0; visit < 2; visit++)
      assert.match(await told(), RegExp(`${hash} is not mined yet`));
    await replace(await chain.ask("eth_getTransactionByHash", hash));
    assert.match(await told(), /may have replaced/);
    assert.equal(await told(), undefined);
  },
);

/** Pays, while the wallet replaces the transaction once zkay has seen it. */
async function payAndReplace(person, change) {
  await chain.ask("evm_setAutomine", false);
  let replacement;
  person.provider.next("eth_getTransactionByHash", async (_, usual) => {
    const sent = await usual();
    replacement = await replace(sent, change);
    return sent;
  });
  const { hash } = await pay(await open(person, { receiptTimeout: 20_000 }));
  assert.equal(hash, replacement);
}

pays(1n, "a transaction that the wallet adds to and speeds up is followed", async (person) => {
  person.provider.next("eth_sendTransaction", ([transaction], usual) => {
    transaction.data += "80218021";
    return usual();
  });
  await payAndReplace(person);
});

pays(0n, "a transaction that the wallet cancels has no effect", async (person) => {
  const cancelled = payAndReplace(person, { to: person.account, data: "0x", value: "0x0" });
  await fails(cancelled, "rejected", /was replaced in the wallet/);
});

pays(
  1n,
  "a transaction that the wallet replaces by another call may have had effect",
  async (person) => {
    const replaced = payAndReplace(person, { data: `${toFunctionSelector("draw()")}00` });
    await fails(replaced, "unconfirmed", /replaced it by transaction 0x/);
  },
);

pays(1n, "a wallet's own record of the transaction need not be the block's", async (person) => {
  person.provider.next("eth_getTransactionReceipt", () => chain.ask("evm_mine").then(() => null));
  person.provider.next("eth_getTransactionByHash", async (_, usual) => ({
    ...(await usual()),
    input: "0x00",
  }));
  await pay(await open(person));
});

pays(1n, "a receipt without a status is no revert, and stays told of", async (person) => {
  const race = await open(person);
  person.provider.hooks.eth_getTransactionReceipt = async (_, usual) => {
    const receipt = await usual();
    return receipt && { ...receipt, status: null };
  };
  const { hash } = await fails(pay(race), "unconfirmed", /makes no sense/);
  person.provider.hooks = { eth_sendTransaction: refuse };
  await fails(pay(race), "rejected", /refused/);
  assert.match((await open(person)).interrupted.message, RegExp(`${hash} has succeeded`));
});

pays(2n, "a request without an answer holds nothing up for good", async (person) => {
  const race = await open(person, { requestTimeout: 2000 });
  const silence = () => new Promise(() => undefined);
  person.provider.next("eth_getCode", silence);
  await fails(pay(race), "provider", /eth_getCode: it has been silent for 2 s/);
  person.provider.next("eth_getTransactionReceipt", silence);
  await pay(race);
  // The user may take longer.
  person.provider.before("eth_sendTransaction", () => new Promise((it) => setTimeout(it, 2200)));
  await pay(race);
});

pays(1n, "another contract of the site reads nothing older than a transaction", async (person) => {
  person.provider.hooks.eth_chainId = () => "0x141f";
  const [race, other] = [await open(person), await open(person)];
  const [bar, old] = [
    await race.read("bar"),
    await chain.ask("eth_getBlockByNumber", "latest", false),
  ];
  await pay(race);
  person.provider.next("eth_getBlockByNumber", () => old);
  assert.equal(await other.read("bar"), bar + 1n);
});

test("constructors that were checked need no old block again, also on Arbitrum", async () => {
  const oldest = Number(await chain.ask("eth_blockNumber"));
  for (const isArbitrum of [false, true]) {
    const person = chain.person();
    person.provider.hooks.eth_getBlockByNumber = async (_, usual) => {
      const block = await usual();
      return block.number < oldest
        ? null
        : { ...block, ...(isArbitrum && { l1BlockNumber: block.number }) };
    };
    notes.clear();
    await fails(open(person), "provider", /the node lacks block/);
    await open(chain.person());
    await open(person);
  }
});
