// The example page in Chromium, with two people in two browser profiles.

import assert from "node:assert/strict";
import { after, test } from "node:test";

import { chromium } from "playwright-core";
import { createServer } from "vite";
import { connect, KeyStore } from "zkay";

import { launchOptions } from "../../dev/browser.js";
import { repo } from "../../dev/paths.js";
import { setUp } from "../../example/setup.js";
import { Chain, spellings } from "../support/chain.js";
import { injectWallet } from "../support/inject.js";
import { refuse } from "../support/wallet.js";

const [HAD, PAID] = [73_915_246n, 28_460_371n];

const { config, anvil } = await setUp({ port: 0, amount: HAD });
const server = await createServer({ ...config, server: { host: "127.0.0.1", port: 0 } });
const [url] = (await server.listen()).resolvedUrls.local;
const browser = await chromium.launch(launchOptions());
after(async () => {
  await Promise.all([browser.close(), server.close()]);
  anvil.stop();
});
const chain = new Chain(anvil.url);

/** All that any page or worker has sent. */
const sent = [];

async function visit(name, prepare = () => undefined) {
  const context = await browser.newContext({ viewport: { width: 900, height: 640 } });
  context.on("request", (it) => sent.push([it.url(), it.headers(), it.postData()]));
  const page = await context.newPage();
  page.setDefaultTimeout(120_000);
  page.on("websocket", (it) => it.on("framesent", ({ payload }) => sent.push([url, payload])));
  page.on("pageerror", assert.ifError);
  // No arithmetic may hold up the page's own thread.
  await page.addInitScript(() => (WebAssembly.Instance = WebAssembly.instantiate = undefined));
  await prepare(page);
  await page.goto(url);
  const press = async (button) => {
    await page.getByRole("button", { name: button }).click();
    await page.locator("#progress").waitFor({ state: "hidden" });
    return page.getByRole("status").textContent();
  };
  const pay = async (to, amount) => {
    await page.getByLabel("To", { exact: true }).fill(to);
    await page.getByLabel("Amount").fill(String(amount));
    return press("Pay");
  };
  const holdings = async () => {
    const texts = await page.locator(".amount").allTextContents();
    return texts.map((it) => BigInt(it.replaceAll(",", "")));
  };
  const shoot = (file) => page.screenshot({ path: repo(`target/screenshots/${file}.png`) });
  return { page, press, pay, holdings, shoot, greeting: await press(name) };
}

test("Alice pays Bob, who collects it and pays some back", async () => {
  const [alice, bob] = [await visit("Alice"), await visit("Bob")];
  assert.match(alice.greeting, /^Connected/);
  assert.deepEqual(
    [await alice.holdings(), await bob.holdings()],
    [
      [HAD, 0n],
      [0n, 0n],
    ],
  );
  assert.equal(await alice.page.evaluate(() => crossOriginIsolated), false);
  assert.ok(!sent.some(([it]) => it.endsWith(".zkey")));
  const stored = () => alice.page.locator("#balance-stored").textContent();
  const before = await stored();
  assert.match(before, /^([0-9a-f]{64}\n?){4}$/);

  assert.match(await alice.pay("Bob", PAID), /^Paid 28,460,371 to Bob/);
  assert.deepEqual(await alice.holdings(), [HAD - PAID, 0n]);
  assert.notEqual(await stored(), before);
  await alice.page.getByText("only Bob can read the amount").waitFor();
  await bob.page.locator("#pending", { hasText: "28,460,371" }).waitFor();
  await bob.shoot("bob");
  assert.equal(await bob.press("Collect"), "Collected.");
  assert.equal(await bob.pay("Alice", PAID + 1n), "Your balance is too low.");
  assert.match(await bob.pay("Carol", 1n), /address/);
  await bob.shoot("refused");
  assert.match(await bob.pay("Alice", 1500n), /^Paid/);
  assert.deepEqual(await bob.holdings(), [PAID - 1500n, 0n]);
  await alice.page.locator("#pending", { hasText: "1,500" }).waitFor();
  await alice.shoot("alice");
  await alice.page.setViewportSize({ width: 390, height: 800 });
  await alice.page.emulateMedia({ colorScheme: "dark" });
  await alice.shoot("phone");

  const origins = new Set(sent.map(([it]) => new URL(it).origin));
  assert.deepEqual(origins, new Set([new URL(url).origin, anvil.url]));
  const traffic = JSON.stringify(sent).toLowerCase();
  assert.ok(traffic.includes("eth_sendrawtransaction"));
  const secrets = await Promise.all([1, 2].map((index) => secretsOf(chain.person(index))));
  const keys = spellings(
    [HAD, PAID, HAD - PAID, PAID - 1500n],
    secrets.map((it) => it.backup),
  );
  const hidden = [...keys, ...secrets.map((it) => it.signature.slice(2, 66))];
  assert.deepEqual(
    hidden.filter((it) => traffic.includes(it)),
    [],
  );
});

/** Her key, and the signature that gives it. */
async function secretsOf({ account, provider }) {
  const [keys, address] = [KeyStore.wallet(), JSON.parse(config.define.DEPLOYMENT).token];
  let signature;
  provider.next("personal_sign", async (_, usual) => (signature = await usual()));
  const token = await connect({ bundle: `${url}token`, address, account, provider, keys });
  await token.announce();
  await token.close();
  return { signature, backup: await keys.export() };
}

test("the page can cancel a proof that is under way", async () => {
  const alice = await visit("Alice");
  const { account } = chain.person(1);
  const [holdings, count] = [await alice.holdings(), await chain.sent(account)];
  await alice.page.evaluate(() => {
    const [progress, status] = ["progress", "status"].map((it) => document.getElementById(it));
    new MutationObserver((_, observer) => {
      if (status.textContent !== "Proving…" || progress.value === 0) return;
      observer.disconnect();
      document.getElementById("cancel").click();
    }).observe(progress, { attributes: true });
  });
  assert.equal(await alice.pay("Bob", 1n), "Cancelled. Nothing was sent.");
  assert.deepEqual([await alice.holdings(), await chain.sent(account)], [holdings, count]);
  assert.match(await alice.pay("Bob", 1n), /^Paid/);
});

test("a browser's own wallet can refuse, connect, and change its account", async () => {
  const { provider, account } = chain.person(5);
  provider.hooks.eth_requestAccounts = () => [account];
  provider.next("personal_sign", refuse);
  const carol = await visit("Your wallet", (page) => injectWallet(page, provider));
  assert.match(carol.greeting, /the signature was refused/);
  assert.match(await carol.press("Your wallet"), /^Connected/);
  assert.match(await carol.pay("Bob", 0n), /^Paid 0 to Bob/);
  await carol.page.evaluate(() => window.ethereum.emit("accountsChanged", []));
  assert.match(await carol.pay("Bob", 0n), /the wallet offers no account/);
});
