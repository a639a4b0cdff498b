// Key stores, and accounts that the command and the page share.

import "fake-indexeddb/auto";

import assert from "node:assert/strict";
import { hkdfSync } from "node:crypto";
import { readFile, writeFile } from "node:fs/promises";
import { test } from "node:test";

import { concat, hashMessage, hexToBytes, hexToString, numberToHex, parseSignature } from "viem";
import { KeyStore } from "zkay";

import { repo } from "../dev/paths.js";
import { backup, fails } from "./support/chain.js";
import { deployToken, holdings } from "./support/token.js";
import { refuse } from "./support/wallet.js";

// Of secp256k1.
const ORDER = 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n;
const GENERATOR_X = 0x79be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798n;

const { chain, author, issuer, holder, open, address, folder } = await deployToken();

/** Runs `work` on the object store of a key store's database. */
async function inDatabase(name, work) {
  const settled = (request) =>
    new Promise((resolve, reject) => {
      request.onsuccess = () => resolve(request.result);
      request.onerror = () => reject(request.error);
    });
  const database = await settled(indexedDB.open(name));
  const store = database.transaction("keys", "readwrite").objectStore("keys");
  return settled(work(store)).finally(() => database.close());
}

const keysOf = (text) => JSON.parse(text).keys;

test("the command reads what the page wrote, and the page what the command wrote", async () => {
  const { token, keys, terminal } = await holder(50n);
  await token.call("send", [author.account, 8n]);
  const shell = terminal();
  await writeFile(shell.path("backup.json"), await keys.export());
  await shell.zkay("keys", "restore", "backup.json");
  assert.equal(await shell.zkay("read", folder, address, "balance", "me"), "42");
  await shell.zkay("call", folder, address, "send", author.account, "2");
  assert.equal(await token.read("balance", ["me"]), 40n);
  assert.equal(await backup(shell), (await keys.export()).trim());
});

test("a backup of the first release is imported whole", async () => {
  const text = await readFile(repo("tests/e2e/fixtures/v1/user/backup.json"), "utf8");
  const keys = KeyStore.memory();
  assert.deepEqual([await keys.import(text), await keys.import(text)], [2, 0]);
  assert.deepEqual(JSON.parse(await keys.export()), JSON.parse(text));
  const saved = `\uFEFF${text.replaceAll("\n", "\r\n")}`;
  for (const form of [saved, Buffer.from(saved), Buffer.from(saved, "utf16le")]) {
    assert.equal(await KeyStore.memory().import(form), 2);
  }
});

test("a damaged backup is refused whole, and is not quoted", async () => {
  const text = await readFile(repo("tests/e2e/fixtures/v1/user/backup.json"), "utf8");
  const { secret } = keysOf(text)[1];
  const keys = KeyStore.memory();
  for (const [damaged, pattern] of [
    [text.replace(secret, `${secret.slice(0, -1)}${secret.endsWith("0") ? 1 : 0}`), /key 2 fails/],
    [text.slice(0, text.indexOf(secret) + 40), /cut off/],
    [text.replace('"version": 1', '"version": 2'), /version 2/],
    [text.replace('"version": 1', '"version": "1"'), /not a number/],
    ["", /empty/],
    ["null", /not what `zkay keys backup` writes/],
  ]) {
    const error = await fails(keys.import(damaged), "key-damaged", pattern);
    assert.ok(!error.message.includes(secret.slice(4, 12)));
  }
  await fails(keys.export(), "key-missing", /no keys to back up/);
});

test("an account whose key is elsewhere sends nothing until it is imported", async () => {
  const person = await holder(9n);
  const [keys, before] = [KeyStore.memory(), await chain.sent(person.account)];
  const token = await open({ ...person, keys });
  assert.equal(await token.read("balance", [author.account]), null);
  await fails(token.read("balance", ["me"]), "key-missing", /keys\.import/);
  await fails(token.call("send", [author.account, 1n]), "key-missing", /not in this key store/);
  await fails(token.announce(), "key-missing", /not in this key store/);
  assert.equal(await chain.sent(person.account), before);
  await keys.import(await person.keys.export());
  assert.equal(await holdings(token), 9n);
});

test("a key is committed to IndexedDB before its announcement leaves the page", async (context) => {
  const person = { ...chain.person(), keys: KeyStore.indexedDb("durable") };
  const committed = [];
  const { transaction } = IDBDatabase.prototype;
  context.mock.method(IDBDatabase.prototype, "transaction", function (store, mode, options) {
    const begun = transaction.call(this, store, mode, options);
    if (mode === "readwrite") begun.addEventListener("complete", () => committed.push(options));
    return begun;
  });
  let atFirstSight;
  person.provider.next("eth_estimateGas", (_, usual) => {
    atFirstSight = [...committed];
    return usual();
  });
  const warnings = [];
  await (await open(person, { onWarning: (it) => warnings.push(it) })).announce();
  assert.match(warnings.join(), /only this browser has it; save `keys.export\(\)`/);
  assert.deepEqual(atFirstSight, [{ durability: "strict" }]);
  await issuer.call("send", [person.account, 4n]);
  assert.equal(await holdings(await open({ ...person, keys: KeyStore.indexedDb("durable") })), 4n);
});

test("a key that cannot be stored is not announced", async (context) => {
  const person = { ...chain.person(), keys: KeyStore.indexedDb("full") };
  const { put } = IDBObjectStore.prototype;
  context.mock.method(IDBObjectStore.prototype, "put", function (...given) {
    const request = put.apply(this, given);
    request.addEventListener("success", () => this.transaction.abort());
    return request;
  });
  await fails((await open(person)).announce(), "key-store", /cannot store keys in IndexedDB/);
  assert.equal(person.provider.count("eth_estimateGas"), 0);
  assert.equal(await chain.sent(person.account), 0);
});

test("a refused announcement keeps its key for the next", async () => {
  const person = { ...chain.person(), keys: KeyStore.indexedDb("refused") };
  const token = await open(person);
  person.provider.next("eth_sendTransaction", refuse);
  await fails(token.announce(), "rejected", /refused in the wallet/);
  const kept = await person.keys.export();
  assert.equal(await token.announce(), true);
  assert.equal(await person.keys.export(), kept);
});

test("a damaged key in IndexedDB is named, and a backup mends it", async () => {
  const { token, keys } = await holder(6n, { keys: KeyStore.indexedDb("damaged") });
  const text = await keys.export();
  const [record] = keysOf(text);
  await inDatabase("damaged", (it) => it.put({ ...record, secret: "0101" }, record.checksum));
  await fails(token.read("balance", ["me"]), "key-damaged", /damaged key.*backup/);
  assert.equal(await keys.import(text), 1);
  assert.equal(await holdings(token), 6n);
});

test("the command and the wallet's store derive the same key, whichever is first", async () => {
  const first = { ...chain.person(), keys: KeyStore.wallet() };
  const shell = first.terminal();
  await shell.zkay("keys", "derive", folder, address);
  await issuer.call("send", [first.account, 11n]);
  const token = await open(first);
  const pending = await Promise.all([1, 2, 3].map(() => token.read("pending", ["me"])));
  assert.deepEqual([pending, first.provider.count("personal_sign")], [[11n, 11n, 11n], 1]);
  assert.deepEqual(keysOf(await first.keys.export()), keysOf(await backup(shell)));

  const second = await holder(12n, { keys: KeyStore.wallet() });
  assert.equal(second.provider.count("personal_sign"), 2);
  const other = second.terminal();
  await other.zkay("keys", "derive", folder, address);
  assert.equal(await other.zkay("read", folder, address, "balance", "me"), "12");
});

test("the derived key is the HKDF of the signature, with s normalised", async () => {
  const person = { ...chain.person(), keys: KeyStore.wallet() };
  let text, signature;
  person.provider.next("personal_sign", async ([message], usual) => {
    [text, signature] = [hexToString(message), parseSignature(await usual())];
    const high = numberToHex(ORDER - BigInt(signature.s), { size: 32 });
    return concat([signature.r, high, signature.yParity ? "0x1b" : "0x1c"]);
  });
  await (await open(person)).announce();
  assert.ok(text.endsWith(`Account: ${person.account}\nChain ID: 31337\nCurve: bn254\nVersion: 1`));
  const material = hexToBytes(concat([signature.r, signature.s]));
  const key = hkdfSync("sha256", material, "zkay key from a signature", "ecdh", 31);
  const [{ secret }] = keysOf(await person.keys.export());
  assert.equal(secret, `0101${Buffer.from(key).toString("hex")}`);
});

test("no key is announced that the wallet could not make again", async () => {
  const person = { ...chain.person(), keys: KeyStore.wallet() };
  const { provider, privateKey } = person;
  const token = await open(person);

  provider.next("personal_sign", refuse);
  await fails(token.announce(), "rejected", /the signature was refused/);
  // ECDSA with the nonce 1.
  provider.next("personal_sign", ([raw]) => {
    const s = (BigInt(hashMessage({ raw })) + GENERATOR_X * BigInt(privateKey)) % ORDER;
    return concat([numberToHex(GENERATOR_X), numberToHex(s, { size: 32 }), "0x1b"]);
  });
  await fails(token.announce(), "key-store", /differently each time/);
  provider.hooks.personal_sign = ([raw]) => author.signer.signMessage({ message: { raw } });
  await fails(token.announce(), "key-store", /not a signature of/);
  delete provider.hooks.personal_sign;
  await chain.ask("anvil_setCode", person.account, "0x6000");
  await fails(token.announce(), "key-store", /is a contract/);
  assert.equal(await chain.sent(person.account), 0);

  await chain.ask("anvil_setCode", person.account, "0x");
  assert.equal(await token.announce(), true);
});

test("an imported key from a signature is announced on its own chain alone", async () => {
  const derived = await holder(0n, { keys: KeyStore.wallet() });
  const backup = await derived.keys.export();
  const [record] = keysOf(backup);
  assert.equal(record.chain_id, 31337);
  await derived.keys.import(backup.replace(/,\s+"chain_id": 31337/, ""));
  assert.equal(await derived.keys.export(), backup);
  for (const [chainId, count] of [
    [31337, 1],
    [5151, 2],
  ]) {
    // A new data folder deploys a new PKI.
    const elsewhere = await chain.person().terminal().zkay("deploy", folder);
    const keys = KeyStore.memory();
    await keys.import(backup.replace("31337\n", `${chainId}\n`));
    await (await open({ ...derived, keys }, { address: elsewhere })).announce();
    assert.equal(keysOf(await keys.export()).length, count);
  }
});

test("a signature does not stand in for a random key", async () => {
  const person = await holder(1n);
  const keys = KeyStore.wallet();
  const token = await open({ ...person, keys });
  await fails(token.read("balance", ["me"]), "key-missing", /does not come from its signature/);
  await keys.import(await person.keys.export());
  assert.equal(await holdings(token), 1n);
});
