// Calls, reads and events, through the providers of viem and ethers.

import assert from "node:assert/strict";
import { test } from "node:test";

import { JsonRpcProvider, Wallet } from "ethers";
import { createWalletClient, http } from "viem";
import { foundry } from "viem/chains";
import { RevertError } from "zkay";

import { fails, spellings } from "./support/chain.js";
import { deployToken, holdings } from "./support/token.js";

const { chain, author, issuer, holder, open, address } = await deployToken();

// The adapters for a key of one's own are those of docs/typescript.md.
const providers = {
  "viem, with the node's account": () => createWalletClient({ transport: http(chain.url) }),
  "viem, with its own key": ({ signer }) => {
    const wallet = createWalletClient({
      account: signer,
      chain: foundry,
      transport: http(chain.url),
    });
    return {
      request({ method, params }) {
        if (method !== "eth_sendTransaction") return wallet.request({ method, params });
        const [{ to, data, value, gas }] = params;
        return wallet.sendTransaction({ to, data, value: BigInt(value), gas: BigInt(gas) });
      },
    };
  },
  "ethers, with the node's account": (_, context) => {
    const node = new JsonRpcProvider(chain.url);
    context.after(() => node.destroy());
    return { request: ({ method, params }) => node.send(method, params) };
  },
  "ethers, with its own key": ({ privateKey }, context) => {
    const node = new JsonRpcProvider(chain.url, undefined, { cacheTimeout: -1 });
    context.after(() => node.destroy());
    const wallet = new Wallet(privateKey, node);
    return {
      async request({ method, params }) {
        if (method !== "eth_sendTransaction") return node.send(method, params);
        const [{ to, data, value, gas }] = params;
        return (await wallet.sendTransaction({ to, data, value, gasLimit: gas })).hash;
      },
    };
  },
};

for (const [name, make] of Object.entries(providers)) {
  test(`a payment through ${name}`, async (context) => {
    const person = chain.person();
    const token = await open({ ...person, provider: make(person, context) });
    assert.equal(await token.announce(), true);
    assert.equal(await token.announce(), false);
    await issuer.call("send", [person.account, 100n]);
    assert.equal(await token.read("pending", [person.account]), 100n);
    await token.call("collect");

    const { hash, block, gas, returns, events } = await token.call("send", [author.account, 5n]);
    const receipt = await chain.ask("eth_getTransactionReceipt", hash);
    assert.deepEqual(
      [block, gas, returns],
      [BigInt(receipt.blockNumber), BigInt(receipt.gasUsed), []],
    );
    const args = { from: person.account, to: author.account, amount: null };
    assert.deepEqual(events, [{ event: "Sent", args, block, transaction: hash }]);
    assert.equal(await token.read("balance", [person.account]), 95n);
    const [seen] = await issuer.events({ fromBlock: block });
    assert.deepEqual(seen.args, { ...args, amount: 5n });

    const error = await fails(
      token.call("send", [author.account, 96n]),
      "revert",
      /token.zkay:\d+/,
    );
    assert.equal(error.errorName, "InsufficientBalance");
  });
}

test("a value is read beside its ciphertext, and by its owner alone", async () => {
  const { token, account } = await holder(0n);
  assert.equal(await token.read("pending", ["me"]), 0n);
  await issuer.call("send", [account, 7n]);
  await issuer.call("send", [account, 8n]);
  const [own, other] = await Promise.all(
    [token, issuer].map((it) => it.inspect("pending", [account])),
  );
  assert.deepEqual([own.value, own.owner, own.stored.length], [15n, account, 2 + 4 * 64]);
  assert.deepEqual(other, { ...own, value: null });
  assert.equal(await token.read("issuer"), author.account);
  assert.equal(await token.read("supply"), 1n << 60n);
  assert.deepEqual([token.address, token.account], [address, account]);
});

test("events come in pages that the node accepts", async () => {
  const { token, provider } = await holder(3n);
  const all = await token.events({ fromBlock: 0n });
  assert.deepEqual([all[0].event, all[0].args], ["Minted", { amount: 1n << 60n }]);
  assert.equal(all.at(-1).args.amount, 3n);
  provider.hooks.eth_getLogs = ([{ fromBlock, toBlock }], usual) => {
    if (toBlock - fromBlock > 2) throw new Error("the range is too wide");
    return usual();
  };
  assert.deepEqual(await token.events(), all);
  assert.deepEqual(await token.events({ toBlock: all[0].block }), [all[0]]);
});

test("a call that would revert sends nothing, and announces no key", async () => {
  const person = chain.person();
  const token = await open(person);
  const error = await fails(token.call("mint", [1n]), "revert", /NotIssuer/);
  assert.ok(error instanceof RevertError);
  assert.deepEqual(
    [error.errorName, error.file.endsWith("token.zkay"), error.line],
    ["NotIssuer", true, 24],
  );
  await fails(issuer.call("send", [person.account, 1n]), "revert", /has not announced/);
  assert.equal(await chain.sent(person.account), 0);
});

test("a first call announces the key, and tells of each stage", async () => {
  const [person, progress] = [chain.person(), []];
  const token = await open(person, { onProgress: (it) => progress.push(it) });
  const { hash } = await token.call("send", [author.account, 0n]);
  const stages = progress.map((it) => it.stage).filter((it, at, all) => it !== all[at - 1]);
  const announcing = ["announcing", "sending", "mining"];
  const paying = ["simulating", "proving", "sending", "mining"];
  assert.deepEqual(stages, ["checking", "simulating", "downloading", ...announcing, ...paying]);
  const fractions = progress.filter((it) => it.stage === "proving").map((it) => it.fraction);
  assert.deepEqual(
    fractions,
    fractions.toSorted((a, b) => a - b),
  );
  assert.deepEqual([fractions[0], fractions.at(-1)], [0, 1]);
  assert.deepEqual(progress.at(-1), { stage: "mining", function: "send", hash });
  assert.equal(await token.announce(), false);
});

test("a cancelled call sends nothing, and the next one works", async () => {
  const { token, account } = await holder(10n);
  const before = await chain.sent(account);
  for (const stage of ["simulating", "downloading", "proving", "sending"]) {
    const [controller, reason] = [new AbortController(), new Error("enough")];
    const onProgress = (it) => it.stage === stage && it.fraction !== 0 && controller.abort(reason);
    const call = token.call("send", [author.account, 1n], {
      signal: controller.signal,
      onProgress,
    });
    await assert.rejects(call, (error) => error === reason);
  }
  await assert.rejects(token.read("supply", [], { signal: AbortSignal.abort() }), {
    name: "AbortError",
  });
  assert.equal(await chain.sent(account), before);
  await token.call("send", [author.account, 1n]);
  assert.equal(await holdings(token), 9n);
});

test("a payment asks for the accounts that it touches at once", async () => {
  const { token, provider } = await holder(10n);
  let asked;
  const onProgress = ({ stage }) =>
    stage === "simulating" && (asked = provider.count("eth_getBalance"));
  await token.call("send", [author.account, 1n], { onProgress });
  assert.equal(provider.count("eth_getBalance"), asked);
});

test("calls that are made at once take turns", async () => {
  const { token, provider } = await holder(10n);
  const before = provider.count("eth_sendTransaction");
  const pay = (amount) => token.call("send", [author.account, amount]);
  const outcomes = await Promise.allSettled([pay(6n), pay(6n), pay(3n)]);
  assert.deepEqual(
    outcomes.map((it) => it.reason?.errorName),
    [undefined, "InsufficientBalance", undefined],
  );
  assert.equal(provider.count("eth_sendTransaction"), before + 2);
  assert.equal(await holdings(token), 1n);
});

test("no request holds a plaintext or a key", async () => {
  const [had, paid] = [0x9c3e5a71d4n, 0x47b1f82c69n];
  const [alice, bob] = [await holder(had), await holder(0n)];
  await alice.token.call("send", [bob.account, paid]);
  await bob.token.call("collect");
  assert.deepEqual([await holdings(alice.token), await holdings(bob.token)], [had - paid, paid]);
  await bob.token.events();
  await issuer.call("mint", [0x5d20e6b913n]);

  const requests = [author, alice, bob].flatMap((it) => it.provider.requests);
  const traffic = JSON.stringify(requests).toLowerCase();
  const backups = await Promise.all([author, alice, bob].map((it) => it.keys.export()));
  const found = (numbers) => spellings(numbers, backups).filter((it) => traffic.includes(it));
  assert.deepEqual(found([had, paid, had - paid]), []);
  assert.deepEqual(found([0x5d20e6b913n]), ["5d20e6b913"], "a public number is found");
});

test("a closed contract stops its work, and takes no more", async () => {
  const { token, account, provider } = await holder(1n);
  const before = await chain.sent(account);
  const onProgress = ({ stage }) => stage === "proving" && token.close();
  await fails(token.call("send", [author.account, 1n], { onProgress }), "closed", /closed/);
  await fails(token.read("supply"), "closed", /closed/);
  assert.equal(await chain.sent(account), before);
  assert.deepEqual(provider.eventNames(), []);
});
