// A rival who moves first: what is sent again (rule 14), and which result is shown (rule 16).

import assert from "node:assert/strict";
import { test } from "node:test";

import { repo } from "../dev/paths.js";
import { Chain, fails } from "./support/chain.js";

const chain = await Chain.start();
const { author, open, address } = await chain.deploy(repo("js/test/contracts/race.zkay"));
const [race, rival] = [await open(author), await open(chain.person())];
const { provider } = author;

/** The rival moves just before the next request of this method. */
function before(method, name, args) {
  provider.before(method, () => rival.call(name, args));
}

/** The calldata that has been shown to the node since the request with this number. */
function shown(since) {
  const estimates = provider.requests.slice(since).filter((it) => it.method === "eth_estimateGas");
  return new Set(estimates.map((it) => it.params[0].data));
}

test("a stale call is proved again if what it reveals has the same inputs", async () => {
  for (const [method, rate] of [
    ["eth_estimateGas", 3n],
    ["eth_sendTransaction", 4n],
  ]) {
    const since = provider.requests.length;
    before(method, "setRate", [rate]);
    assert.deepEqual((await race.call("compare", [5n])).returns, [5n * rate]);
    assert.equal(shown(since).size, 2);
    assert.equal(await race.read("held", ["me"]), 5n * rate);
  }
});

test("the node sees nothing of a second reveal", async () => {
  for (const [method, bar] of [
    ["eth_estimateGas", 7n],
    ["eth_sendTransaction", 8n],
  ]) {
    const since = provider.requests.length;
    before(method, "setBar", [bar]);
    await fails(race.call("compare", [6n]), "would-disclose", /\.zkay:16:/);
    assert.equal(shown(since).size, 1);
  }
});

test("a rival's pending transaction is waited for", async () => {
  await chain.ask("evm_setAutomine", false);
  let moved;
  await new Promise((resolve) => {
    moved = rival.call("setRate", [9n], { onProgress: ({ hash }) => hash && resolve() });
  });
  const sent = provider.count("eth_sendTransaction");
  const mine = () => chain.ask("evm_setAutomine", true).then(() => chain.ask("evm_mine"));
  const onProgress = ({ stage }) => stage === "waiting" && mine();
  const [{ returns }] = await Promise.all([race.call("compare", [2n], { onProgress }), moved]);
  assert.deepEqual([returns, provider.count("eth_sendTransaction")], [[18n], sent + 1]);
});

test("a replica that is behind does not fail a call", async () => {
  const old = await chain.ask("eth_blockNumber");
  await rival.call("setRate", [10n]);
  let lagging = 3;
  provider.hooks.eth_estimateGas = ([call, block = "latest"], usual) =>
    !block.startsWith("0x") && lagging-- > 0 ? chain.ask("eth_estimateGas", call, old) : usual();
  assert.deepEqual((await race.call("compare", [2n])).returns, [20n]);
  provider.hooks = {};
});

test("a call that is always overtaken gives up", async () => {
  let rate = 20n;
  provider.hooks.eth_sendTransaction = async (_, usual) => {
    await rival.call("setRate", [rate++]);
    return usual();
  };
  await fails(race.call("compare", [6n]), "contended", /each of 4 proofs/);
  provider.hooks = {};
});

test("a failed require has its reason and its line, also after a rival's move", async () => {
  before("eth_estimateGas", "setRate", [13n]);
  for (let attempt = 0; attempt < 2; attempt++) {
    const { reason, line } = await fails(race.call("compare", [1n]), "revert", /unlucky/);
    assert.deepEqual([reason, line], ["unlucky", 15]);
  }
});

test("a result is the mined one, or is marked as simulated", async () => {
  for (const [tracesCalls, result] of [
    [true, 51n],
    [false, 11n],
  ]) {
    await rival.call("setBar", [10n]);
    provider.tracesCalls = tracesCalls;
    before("eth_sendTransaction", "setBar", [50n]);
    const { returns, simulated } = await race.call("draw", [], { value: 3n });
    assert.deepEqual([returns, simulated], [[result], !tracesCalls]);
  }
  assert.equal(await chain.ask("eth_getBalance", address, "latest"), "0x6");
});
