// Every cipher, curve, scheme, toolchain and lowering, between the page and the command.

import assert from "node:assert/strict";
import { writeFile } from "node:fs/promises";
import { test } from "node:test";

import { KeyStore } from "zkay";

import { repo } from "../../dev/paths.js";
import { Chain, fails } from "../support/chain.js";
import { deployToken, holdings } from "../support/token.js";

const PURSE = repo("tests/e2e/contracts/purse.zkay");

for (const settings of [
  "--crypto-backend=ecdh-aes",
  "--crypto-backend=ecdh-chaskey --lowering=1",
  "--crypto-backend=rsa-pkcs1.5",
  "--crypto-backend=dummy",
  "--curve=bls12-381",
  "--proving-scheme=gm17",
  "--proving-scheme=gm17 --curve=bls12-381",
  "--backend=circom",
]) {
  test(settings, async (context) => {
    const chain = await Chain.start(context);
    const deployed = await chain.deploy(PURSE, { flags: settings.split(" "), args: ["0"] });
    const { author, open, folder, address } = deployed;
    const isRsa = settings.includes("rsa");
    const alice = { ...chain.person(), keys: isRsa ? KeyStore.memory() : KeyStore.wallet() };
    const purse = await open(alice);
    await purse.call("fill", [900n]);
    await purse.call("give", [100n, author.account]);
    assert.equal(await purse.read("balance", ["me"]), 800n);
    assert.deepEqual((await purse.call("covers", [801n])).returns, [false]);
    assert.equal(await chain.terminal.zkay("read", folder, address, "inbox", "me"), "100");

    const shell = alice.terminal();
    await writeFile(shell.path("backup.json"), await alice.keys.export());
    await shell.zkay("keys", ...(isRsa ? ["restore", "backup.json"] : ["derive", folder, address]));
    await shell.zkay("call", folder, address, "fill", "1");
    assert.equal(await purse.read("balance", ["me"]), 801n);
    if (isRsa) {
      const other = await open({ ...chain.person(), keys: KeyStore.wallet() });
      await fails(other.announce(), "key-store", /only those of the ECDH ciphers/);
    }
  });
}

test("`<+>` under Circom, on BLS12-381", async (context) => {
  const flags = ["--backend=circom", "--curve=bls12-381"];
  const { holder, author } = await deployToken(await Chain.start(context), flags);
  const { token } = await holder(10n);
  await token.call("send", [author.account, 3n]);
  assert.equal(await holdings(token), 7n);
});

test("a constructor's and a contract's public libraries are checked", async (context) => {
  const chain = await Chain.start(context);
  const { author, open } = await chain.deploy(repo("js/test/contracts/linked.zkay"));
  const linked = await open(author);
  assert.deepEqual((await linked.call("grow")).returns, [8n]);
  const asked = author.provider.requests.filter((it) => it.method === "eth_getCode");
  const refused = [];
  for (const at of new Set(asked.map((it) => it.params[0].toLowerCase()))) {
    const code = await chain.ask("eth_getCode", at, "latest");
    if (!code.startsWith("0x73")) continue;
    await chain.ask("anvil_setCode", at, `${code}00`);
    refused.push((await fails(open(author), "mismatch", /^the library/)).message.split("`")[1]);
    await chain.ask("anvil_setCode", at, code);
  }
  assert.deepEqual(refused.map((it) => it.split(":").at(-1)).sort(), ["Doubling", "Seed"]);
});

test("a chain with value takes neither `dummy` nor a key that only memory holds", async (context) => {
  const chain = await Chain.start(context, ["--chain-id", "5151"]);
  const { open } = await chain.deploy(PURSE, { args: ["0"] });
  const alice = chain.person();
  await fails((await open(alice)).call("fill", [1n]), "development-only", /a store in memory/);
  assert.equal(await chain.sent(alice.account), 0);
  await (await open({ ...alice, keys: KeyStore.wallet() })).call("fill", [1n]);

  const local = await Chain.start(context);
  const dummy = await local.deploy(PURSE, { flags: ["--crypto-backend=dummy"], args: ["0"] });
  await local.ask("anvil_setChainId", 5151);
  await fails(dummy.open(dummy.author), "development-only", /`dummy` encryption/);
});

test("after a chain has changed its id, a signature still gives the key", async (context) => {
  const { chain, holder, open, folder, address } = await deployToken(await Chain.start(context));
  const alice = await holder(5n, { keys: KeyStore.wallet() });
  await chain.ask("anvil_setChainId", 1337);
  assert.equal(await holdings(await open({ ...alice, keys: KeyStore.wallet() })), 5n);
  const shell = alice.terminal();
  await shell.zkay("keys", "derive", folder, address);
  assert.equal(await shell.zkay("read", folder, address, "balance", "me"), "5");
});
