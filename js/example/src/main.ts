// A page for `examples/token.zkay`.

import { connect, type Contract, KeyStore, RevertError } from "zkay";

import type { Token } from "./token.js";
import * as view from "./view.js";
import { addressOf, nameOf, type Wallet } from "./wallets.js";

/** How often the page looks for payments, in milliseconds. */
const POLL = 2000;

const keys = KeyStore.wallet();
let token: Contract<Token> | undefined;
let action: AbortController | undefined;

async function open(wallet: Wallet, signal: AbortSignal): Promise<string> {
  await token?.close();
  token = undefined;
  view.showAccount();
  const { account, provider } = await wallet.open();
  const opened = await connect<Token>({
    bundle: "token",
    address: DEPLOYMENT.token,
    provider,
    account,
    keys,
    signal,
    onProgress: view.showProgress,
  });
  try {
    await opened.announce({ signal });
    await refresh(opened);
  } catch (error) {
    await opened.close();
    throw error;
  }
  token = opened;
  view.showAccount({ wallet, account });
  return token.interrupted?.message ?? "Connected. Your values are decrypted in this page.";
}

async function pay(
  token: Contract<Token>,
  to: string,
  amount: bigint,
  signal: AbortSignal,
): Promise<string> {
  const [receiver, start] = [addressOf(to), performance.now()];
  const { gas } = await token.call("send", [receiver, amount], { signal });
  const seconds = (performance.measure("payment", { start }).duration / 1000).toFixed(1);
  view.clearPayment();
  await catchUp(token);
  const cost = `${seconds} s, for ${gas.toLocaleString("en")} gas`;
  return `Paid ${amount.toLocaleString("en")} to ${nameOf(receiver)} in ${cost}.`;
}

async function collect(token: Contract<Token>, signal: AbortSignal): Promise<string> {
  await token.call("collect", [], { signal });
  await catchUp(token);
  return "Collected.";
}

async function refresh(token: Contract<Token>): Promise<void> {
  const [balance, pending, events] = await Promise.all([
    token.inspect("balance", ["me"]),
    token.inspect("pending", ["me"]),
    token.events(),
  ]);
  view.showReading("balance", balance);
  view.showReading("pending", pending);
  view.showPayments(events);
}

/** A failure to read must not hide that a transaction has succeeded. The next poll shows it. */
async function catchUp(token: Contract<Token>): Promise<void> {
  await refresh(token).catch(() => undefined);
}

/** Runs what the user has asked for, and shows how it ends. */
async function perform(work: (signal: AbortSignal) => Promise<string> | undefined): Promise<void> {
  const { signal } = (action = new AbortController());
  view.showBusy(true);
  try {
    view.showStatus((await work(signal)) ?? "");
  } catch (error) {
    if (error === signal.reason) view.showStatus("Cancelled. Nothing was sent.");
    else showError(error);
  } finally {
    action = undefined;
    view.showBusy(false);
  }
}

function showError(error: unknown): void {
  const isShort = error instanceof RevertError && error.errorName === "InsufficientBalance";
  view.showStatus(isShort ? "Your balance is too low." : (error as Error).message, "error");
}

async function poll(): Promise<never> {
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, POLL));
    const polled = token;
    if (!polled || action) continue;
    await refresh(polled).catch((error: unknown) => polled === token && showError(error));
  }
}

view.start({
  connect: (wallet) => void perform((signal) => open(wallet, signal)),
  pay: (to, amount) => void perform((signal) => token && pay(token, to, amount, signal)),
  collect: () => void perform((signal) => token && collect(token, signal)),
  cancel: () => action?.abort(),
});
void poll();
