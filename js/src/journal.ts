// Notes how far a transaction has got, so that the next page can tell of one that was cut short.

import type { Node } from "./chain/node.js";
import { type Receipt, statusOf } from "./chain/send.js";
import { TransactionError } from "./error.js";
import { isHex } from "./hex.js";
import { recall, remember } from "./local-storage.js";
import { isHeld } from "./lock.js";
import type { Session } from "./session.js";
import type { Hex } from "./types.js";

/** All of it is public once the transaction is. */
interface Entry {
  /** What was being done, in words. */
  what: string;
  /** Whether the wallet has been given the transaction. */
  isHandedOver?: boolean;
  hash?: Hex;
}

function noteOf({ accountName, address }: Session): string {
  return `zkay-journal-1:${accountName}:${address.toLowerCase()}`;
}

/** The note of one operation, which holds the account's lock. */
export class Journal {
  readonly #name: string;
  /** The note of an earlier transaction whose end is unknown. It gives way only to a later one. */
  #earlier: string | undefined;

  constructor(session: Session) {
    this.#name = noteOf(session);
    const text = recall(this.#name);
    if (text !== undefined && parse(text).isHandedOver) this.#earlier = text;
  }

  record(entry: Entry): void {
    if (entry.hash) this.#earlier = undefined;
    if (entry.isHandedOver || !this.#earlier) remember(this.#name, JSON.stringify(entry));
  }

  /** Its caller has been told how the operation has ended. */
  clear(): void {
    remember(this.#name, this.#earlier);
  }
}

/** What an earlier page has left unfinished. It is told once, or for as long as it is pending. */
export async function interruption(
  session: Session,
  node: Node,
): Promise<TransactionError | undefined> {
  const text = recall(noteOf(session));
  if (text === undefined || (await isHeld(session.accountName))) return undefined;
  const { what, isHandedOver, hash } = parse(text);
  const [receipt, known] = await Promise.all([
    hash && node.optional<Receipt | null>("eth_getTransactionReceipt", hash),
    hash && node.optional("eth_getTransactionByHash", hash),
  ]);
  if (recall(noteOf(session)) !== text) return undefined;

  const isPending = hash && !receipt?.blockNumber && known !== null;
  let outcome = "nothing was sent";
  if (receipt?.blockNumber) {
    outcome = `its transaction ${hash} has ${statusOf(receipt) ?? "been mined"}`;
  } else if (isPending) {
    outcome = `its transaction ${hash} is not mined yet, so do not repeat it`;
  } else if (hash) {
    outcome = `the wallet may have replaced its transaction ${hash}, so look there before you repeat it`;
  } else if (isHandedOver) {
    outcome = "the wallet may have sent it, so look there before you repeat it";
  }
  if (!isPending) remember(noteOf(session), undefined);
  return new TransactionError("interrupted", `the page was left during ${what}; ${outcome}`, hash);
}

function parse(text: string): Entry {
  try {
    const { what, isHandedOver, hash } = JSON.parse(text) as Entry;
    return { what: String(what), isHandedOver, hash: isHex(hash) ? hash : undefined };
  } catch {
    return { what: "a call", isHandedOver: true };
  }
}
