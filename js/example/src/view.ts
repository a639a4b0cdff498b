// All that touches the document.

import type { Address, Event, Progress, Reading } from "zkay";

import type { Token } from "./token.js";
import { nameOf, type Wallet, wallets } from "./wallets.js";

export interface Actions {
  connect: (wallet: Wallet) => void;
  pay: (to: string, amount: bigint) => void;
  collect: () => void;
  cancel: () => void;
}

const STAGES: Record<Progress["stage"], string> = {
  checking: "Checking the contract…",
  waiting: "Waiting for an earlier transaction…",
  simulating: "Encrypting…",
  downloading: "Loading the proving key…",
  deriving: "Sign to unlock your encryption key…",
  announcing: "Announcing your encryption key…",
  proving: "Proving…",
  sending: "Waiting for the wallet…",
  mining: "Waiting for the block…",
};

function element<T extends HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}

function make(tag: string, text: string, className = ""): HTMLElement {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

export function start({ connect, pay, collect, cancel }: Actions): void {
  for (const wallet of wallets) {
    element("wallets").appendChild(make("button", wallet.name)).onclick = () => connect(wallet);
    if (wallet.address) element("people").append(new Option("", wallet.name));
  }
  const value = (id: string): string => element<HTMLInputElement>(id).value.trim();
  element("payment").onsubmit = (event) => {
    event.preventDefault();
    pay(value("to"), BigInt(value("amount")));
  };
  element("collect").onclick = collect;
  element("cancel").onclick = cancel;
}

export function showAccount(connected?: { wallet: Wallet; account: Address }): void {
  element("token").hidden = element("history").hidden = !connected;
  element("account").textContent = connected?.account ?? "Not connected";
  clearPayment();
  for (const button of element("wallets").children) {
    button.ariaPressed = String(button.textContent === connected?.wallet.name);
  }
}

export function clearPayment(): void {
  element<HTMLFormElement>("payment").reset();
}

export function showReading(
  id: "balance" | "pending",
  { value, stored }: Reading<bigint | null>,
): void {
  element(id).textContent = value?.toLocaleString("en") ?? "hidden";
  element(`${id}-stored`).textContent = stored.slice(2).match(/.{64}/g)?.join("\n") ?? "";
}

export function showPayments(events: Event<Token>[]): void {
  const rows = events.flatMap(({ event, args, block }) => {
    if (event !== "Sent") return [];
    const row = make("li", "");
    row.append(
      make("span", `Block ${block}`, "block"),
      make("span", `${nameOf(args.from)} → ${nameOf(args.to)}`),
      args.amount === null
        ? make("span", `only ${nameOf(args.to)} can read the amount`, "hidden-amount")
        : make("strong", args.amount.toLocaleString("en")),
    );
    return [row];
  });
  element("payments").replaceChildren(...rows.reverse());
}

export function showBusy(isBusy: boolean): void {
  for (const button of document.querySelectorAll("button")) {
    button.disabled = isBusy && button.id !== "cancel";
  }
  element("cancel").hidden = element("progress").hidden = !isBusy;
}

export function showProgress({ stage, fraction }: Progress): void {
  showStatus(STAGES[stage]);
  if (fraction === undefined) element("progress").removeAttribute("value");
  else element<HTMLProgressElement>("progress").value = fraction;
}

export function showStatus(text: string, kind: "error" | "" = ""): void {
  Object.assign(element("status"), { textContent: text, className: kind });
}
