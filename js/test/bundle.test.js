// What a page loads: the bundle's files, and the contract that must match them.

import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { test } from "node:test";

import { connect } from "zkay";

import { repo } from "../dev/paths.js";
import { fails } from "./support/chain.js";
import { serve } from "./support/server.js";
import { deployToken, holdings } from "./support/token.js";

const { chain, author, holder, open, address, bundle } = await deployToken();
const alice = await holder(100n);

const pay = (token) => token.call("send", [author.account, 1n]);

function flipped(bytes, at) {
  bytes[at] ^= 1;
  return bytes;
}

test("a proving key is fetched once, and only for a call that needs it", async (context) => {
  const site = await serve(context, bundle);
  const token = await open(alice, { bundle: site.url });
  await Promise.all([holdings(token), token.events(), token.call("collect")]);
  await fails(token.call("send", [author.account, 1n << 40n]), "revert", /InsufficientBalance/);
  assert.deepEqual(site.paths, ["/bundle.json", "/artifact.json"]);
  await pay(token);
  await pay(token);
  await pay(await open(alice, { bundle: new URL("bundle.json", site.url) }));
  assert.equal(site.keyFetches(), 1);
});

test("a damaged proving key is refused, and not kept", async (context) => {
  const site = await serve(context, bundle);
  const person = chain.person();
  const token = await open(person, { bundle: site.url });
  const payNothing = () => token.call("send", [author.account, 0n]);
  for (const [damage, pattern] of [
    [(bytes) => flipped(bytes, 100_000), /proving key of `send` is damaged/],
    [(bytes) => bytes.subarray(0, 5000), /proving key of `send` is damaged/],
    [(bytes) => Buffer.concat([bytes, bytes]), /longer than bundle.json says/],
    [() => assert.fail(), /status 404/],
  ]) {
    site.alter = (_, bytes) => damage(bytes);
    await fails(payNothing(), "proving-key", pattern);
  }
  assert.equal(await chain.sent(person.account), 0);
  site.alter = (_, bytes) => bytes;
  await payNothing();
});

test("a damaged bundle is refused by name", async (context) => {
  const site = await serve(context, bundle);
  for (const [file, damage, pattern] of [
    ["/artifact.json", (bytes) => flipped(bytes, 500), /the artifact is damaged/],
    ["/bundle.json", () => "<!doctype html>", /not what `zkay bundle` writes/],
    ["/bundle.json", (it) => String(it).replace('"version": 1', '"version": 2'), /version 2/],
    ["/bundle.json", (it) => String(it).replace('"key"', '"lock"'), /does not list its files/],
  ]) {
    site.alter = (path, bytes) => (path === file ? damage(bytes) : bytes);
    await fails(open(alice, { bundle: site.url }), "bundle", pattern);
  }
  await fails(open(alice, { bundle: join(bundle, "absent") }), "bundle", /cannot load .*absent/);
});

test("a contract, verifier or PKI with other code is refused", async () => {
  const watched = chain.person();
  await open(watched);
  const asked = watched.provider.requests.filter((it) => it.method === "eth_getCode");
  const parts = ["the contract", "the verifier of `send`", "the PKI"];
  const messages = [];
  for (const at of new Set(asked.map((it) => it.params[0].toLowerCase()))) {
    const code = await chain.ask("eth_getCode", at, "latest");
    await chain.ask("anvil_setCode", at, `${code}00`);
    messages.push((await fails(open(alice), "mismatch", /other code than the bundle/)).message);
    await chain.ask("anvil_setCode", at, code);
  }
  assert.deepEqual(
    parts.filter((it) => !messages.some((said) => said.startsWith(it))),
    [],
  );
  await fails(open(alice, { address: alice.account }), "mismatch", /does not exist on this chain/);
});

test("a contract that loses its code is sent nothing", async () => {
  const [code, before] = [
    await chain.ask("eth_getCode", address, "latest"),
    await chain.sent(alice.account),
  ];
  await chain.ask("anvil_setCode", address, "0x");
  await fails(pay(alice.token), "mismatch", /no longer has the code/);
  await chain.ask("anvil_setCode", address, code);
  assert.equal(await chain.sent(alice.account), before);
});

test("the right code from another constructor is refused", async () => {
  const { contract } = JSON.parse(await readFile(join(bundle, "artifact.json")));
  const { creation } = contract.deployed;
  let deployment;
  for (let height = 1; !deployment; height++) {
    const block = await chain.ask("eth_getBlockByNumber", `0x${height.toString(16)}`, true);
    deployment = block.transactions.find((it) => it.input.startsWith(creation));
  }
  const deploy = async (data) => {
    const hash = await chain.ask("eth_sendTransaction", { from: alice.account, data });
    let receipt;
    while (!receipt) receipt = await chain.ask("eth_getTransactionReceipt", hash);
    return receipt.contractAddress;
  };
  await open(alice, { address: await deploy(deployment.input) });
  // Its first instruction leaves more room below the free memory.
  const forged = await deploy(
    deployment.input.replace(/^0x(61....|60..)/, (it) => `${it.slice(0, -1)}1`),
  );
  await fails(open(alice, { address: forged }), "mismatch", /another constructor/);
  await open(alice, { address: forged, trustDeployment: true });
});

test("a node without the block of the deployment is told apart from a forgery", async () => {
  const person = chain.person();
  person.provider.hooks.eth_getBlockByNumber = ([, isWhole], usual) => (isWhole ? null : usual());
  await fails(open(person), "provider", /the node lacks block \d+; .*trustDeployment/);
  await open(person, { trustDeployment: true });
});

test("a stored bundle of version 1 serves a contract of the first release", async () => {
  const { terminal } = chain;
  await terminal.zkay("import", repo("tests/e2e/fixtures/v1/hidden.zkp"), "-o", "hidden");
  const address = await terminal.zkay("deploy", "hidden");
  const hidden = await open(chain.person(), {
    bundle: repo("tests/e2e/fixtures/bundle-1"),
    address,
  });
  await hidden.call("bump");
  assert.equal(await hidden.read("count", ["me"]), 1n);
});

test("wrong options are named", async () => {
  for (const name of [
    "bundle",
    "address",
    "account",
    "provider",
    "keys",
    "receiptTimeout",
    "requestTimeout",
  ]) {
    await fails(open(alice, { [name]: -5 }), "arguments", new RegExp(`^\`${name}\` must be`));
  }
  await fails(connect(), "arguments", /`bundle` must be/);
});
