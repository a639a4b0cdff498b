// The packed package in a Vite app outside the checkout, and what a browser keeps for it.

import assert from "node:assert/strict";
import { cp, writeFile } from "node:fs/promises";
import { after, test } from "node:test";

import { chromium } from "playwright-core";
import { build, createServer } from "vite";

import { launchOptions } from "../../dev/browser.js";
import { temporaryFolder } from "../../dev/command.js";
import { injectWallet } from "../support/inject.js";
import { newProject } from "../support/project.js";
import { serve } from "../support/server.js";
import { deployToken, holdings } from "../support/token.js";

const [project, deployed] = await Promise.all([newProject(), deployToken()]);
const { chain, bundle, address, author, issuer } = deployed;
await cp(bundle, project.path("public/token"), { recursive: true });
const POLICY = "default-src 'self' ws:; script-src 'self' 'wasm-unsafe-eval'";
await writeFile(
  project.path("index.html"),
  `<meta http-equiv="content-security-policy" content="${POLICY}"><script type="module" src="main.js"></script>`,
);
await writeFile(project.path("main.js"), 'import * as zkay from "zkay"; window.zkay = zkay;');
const vite = { root: project.folder, logLevel: "warn" };
await build(vite);
const site = await serve({ after }, project.path("dist"));

/** A browser with a profile on disk. */
async function launch(context, profile = temporaryFolder()) {
  const browser = await chromium.launchPersistentContext(profile, launchOptions());
  context.after(() => browser.close());
  return browser;
}

/** A tab in which `token` is the person's contract, with her keys in IndexedDB. */
async function openTab(browser, { account, provider }, url = `${site.url}index.html`) {
  const page = await browser.newPage();
  await injectWallet(page, provider);
  await page.goto(url);
  const interrupted = await page.evaluate(
    async (options) => {
      const { connect, KeyStore } = window.zkay;
      window.keys = KeyStore.indexedDb();
      window.token = await connect({ ...options, provider: window.ethereum, keys: window.keys });
      return window.token.interrupted?.message;
    },
    { bundle: "token", address, account },
  );
  const ask = (method, ...args) =>
    page.evaluate(([method, args]) => window.token[method](...args), [method, args]);
  const pay = (amount) => ask("call", "send", [author.account, amount]);
  return { page, interrupted, ask, pay, balance: () => ask("read", "balance", ["me"]) };
}

async function funded(tab, { account }, amount) {
  await tab.ask("announce");
  await issuer.call("send", [account, amount]);
  await tab.ask("call", "collect");
  return tab;
}

/** Closes the tab in the middle of `work`, when the wallet is next asked for `method`. */
async function closeAt({ page }, { provider }, method, work, { answers = false } = {}) {
  provider.next(method, async (_, usual) => {
    if (answers) await usual();
    await page.close();
  });
  await assert.rejects(work(), /closed/);
}

test("it works under Vite's development server", async (context) => {
  const server = await createServer({ ...vite, server: { host: "127.0.0.1", port: 0 } });
  context.after(() => server.close());
  const [url] = (await server.listen()).resolvedUrls.local;
  const person = chain.person();
  const tab = await funded(await openTab(await launch(context), person, url), person, 9n);
  await tab.pay(2n);
  assert.equal(await tab.balance(), 7n);
});

test("keys and proving keys outlast the browser, and a damaged one is fetched again", async (context) => {
  const [person, profile, fetches] = [chain.person(), temporaryFolder(), site.keyFetches()];
  const first = await launch(context, profile);
  await (await funded(await openTab(first, person), person, 9n)).pay(1n);
  await first.close();

  const second = await launch(context, profile);
  const tab = await openTab(second, person);
  await tab.pay(1n);
  assert.deepEqual([tab.interrupted, site.keyFetches()], [undefined, fetches + 1]);
  await tab.page.evaluate(async () => {
    const cache = await caches.open("zkay-circuits-1");
    for (const request of await cache.keys()) await cache.put(request, new Response("rot"));
  });
  await (await openTab(second, person)).pay(1n);
  assert.equal(site.keyFetches(), fetches + 2);

  await person.keys.import(await tab.page.evaluate(() => window.keys.export()));
  assert.equal(await holdings(await deployed.open(person)), 6n);
});

test("a tab that is closed as its key is announced has kept the key", async (context) => {
  const [browser, person] = [await launch(context), chain.person()];
  const tab = await openTab(browser, person);
  await closeAt(tab, person, "eth_sendTransaction", () => tab.ask("announce"), { answers: true });
  await issuer.call("send", [person.account, 5n]);
  const next = await openTab(browser, person);
  assert.match(next.interrupted, /during the announcement of a key; the wallet may have sent it/);
  assert.equal(await next.ask("read", "pending", ["me"]), 5n);
});

test("a tab that is closed during a payment is told of in the next", async (context) => {
  const [browser, person] = [await launch(context), chain.person()];
  let tab = await funded(await openTab(browser, person), person, 9n);
  for (const [method, message, balance] of [
    ["eth_estimateGas", /during a call of `send`; nothing was sent/, 9n],
    ["eth_sendTransaction", /the wallet may have sent it/, 9n],
    ["eth_getTransactionReceipt", /its transaction 0x\w+ has succeeded/, 8n],
  ]) {
    await closeAt(tab, person, method, () => tab.pay(1n));
    tab = await openTab(browser, person);
    assert.match(tab.interrupted, message);
    assert.equal(await tab.balance(), balance);
  }
  assert.equal((await openTab(browser, person)).interrupted, undefined);
});

test("two tabs take turns, and announce one key", async (context) => {
  const [browser, person] = [await launch(context), chain.person()];
  const tabs = [await openTab(browser, person), await openTab(browser, person)];
  const announced = await Promise.all(tabs.map((it) => it.ask("announce")));
  assert.deepEqual(announced.sort(), [false, true]);
  await funded(tabs[0], person, 9n);
  await Promise.all(tabs.map((it) => it.pay(2n)));
  assert.deepEqual([await tabs[1].balance(), await chain.sent(person.account)], [5n, 4]);
});
