// A chain with a deployed contract, and people who use it.

import assert from "node:assert/strict";
import { after } from "node:test";

import { privateKeyToAccount } from "viem/accounts";
import { connect, KeyStore } from "zkay";

import { developmentAccount } from "../../dev/accounts.js";
import { startAnvil } from "../../dev/anvil.js";
import { Terminal } from "../../dev/command.js";
import { repo } from "../../dev/paths.js";
import { Wallet } from "./wallet.js";

export const TOKEN = repo("examples/token.zkay");

export class Chain {
  /** Account 0 deploys. */
  #accounts = 0;
  #contracts = [];

  /** It ends with the test, or outside one with the file. */
  static async start(context = { after }, flags = []) {
    const anvil = await startAnvil({ flags: ["--accounts", "60", ...flags] });
    const chain = new Chain(anvil.url);
    context.after(async () => {
      await Promise.all(chain.#contracts.map((it) => it.close()));
      anvil.stop();
    });
    return chain;
  }

  constructor(url) {
    this.url = url;
  }

  /** The node itself, as an EIP-1193 provider. */
  request = async ({ method, params = [] }) => {
    const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method, params });
    const headers = { "content-type": "application/json" };
    const answer = await (await fetch(this.url, { method: "POST", headers, body })).json();
    if (answer.error) throw Object.assign(new Error(answer.error.message), answer.error);
    return answer.result;
  };

  ask(method, ...params) {
    return this.request({ method, params });
  }

  /** How many transactions an account has sent, pending ones too. */
  async sent(account) {
    return Number(await this.ask("eth_getTransactionCount", account, "pending"));
  }

  /** A funded account that has done nothing yet. */
  person(index = ++this.#accounts) {
    const { privateKey } = developmentAccount(index);
    const signer = privateKeyToAccount(privateKey);
    return {
      account: signer.address,
      signer,
      privateKey,
      provider: new Wallet(this, signer),
      keys: KeyStore.memory(),
      terminal: () => new Terminal(this.url, { private_key: privateKey }),
    };
  }

  /** Compiles, deploys and bundles. `author` is the deployer, whose key store has its key. */
  async deploy(source, { flags = [], args = [], isLinked = true } = {}) {
    const author = this.person(0);
    const terminal = (this.terminal ??= author.terminal());
    const folder = terminal.path(`compiled-${await this.sent(author.account)}`);
    const bundle = `${folder}-bundle`;
    await terminal.zkay("compile", source, "-o", folder, ...flags);
    const address = await terminal.zkay("deploy", folder, ...args);
    await terminal.zkay("bundle", folder, "-o", bundle);
    if (isLinked) await author.keys.import(await backup(terminal));
    const open = async ({ account, provider, keys }, options = {}) => {
      const given = { bundle, address, account, provider, keys, onWarning: () => undefined };
      const contract = await connect({ ...given, ...options });
      this.#contracts.push(contract);
      return contract;
    };
    return { author, folder, bundle, address, open };
  }
}

export function backup(terminal) {
  return terminal.zkay("keys", "backup", "/dev/stdout");
}

/** `work` must fail with this code, and a message that matches. Gives the error. */
export async function fails(work, code, pattern) {
  const error = await work.then(
    () => assert.fail(`it has succeeded, and not failed with ${code}`),
    (error) => error,
  );
  assert.equal(error.code, code, error.stack);
  assert.match(error.message, pattern);
  return error;
}

/** Every way in which a number, or the secret keys of a backup, could stand in a request. */
export function spellings(numbers, backups) {
  const secrets = backups.flatMap((text) => JSON.parse(text).keys.map((it) => it.secret.slice(4)));
  assert.ok(secrets.length >= backups.length);
  const hex = [...numbers.map((it) => it.toString(16).padStart(10, "0")), ...secrets];
  const bytes = hex.map((it) => Buffer.from(it, "hex"));
  const both = [...bytes, ...bytes.map((it) => Buffer.from(it).reverse())];
  return both.flatMap((it) => [it.toString("hex"), BigInt(`0x${it.toString("hex")}`).toString()]);
}
