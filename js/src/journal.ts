// Notes how far a transaction has got, so that the next page can tell of one that was cut short.

import type { Node } from "./chain/node.js";
import type { Receipt } from "./chain/send.js";
import { TransactionError } from "./error.js";
import { isHex } from "./hex.js";
import { recall, remember } from "./local-storage.js";
import { isHeld } from "./lock.js";
import type { Session } from "./session.js";
import type { Hex } from "./types.js";

/** All of it is public once the transaction is. */
export interface Entry {
  /** What was being done, in words. */
  what: string;
  /** Whether the wallet has been given the transaction. */
  isHandedOver?: boolean;
  hash?: Hex;
}

function noteOf({ accountName, address }: Session): string {
  return `zkay-journal-1:${accountName}:${address.toLowerCase()}`;
}

/** Only the holder of the account's lock writes. `undefined` says that nothing is under way. */
export function record(session: Session, entry: Entry | undefined): void {
  remember(noteOf(session), entry && JSON.stringify(entry));
}

/** What an earlier page has left unfinished. It is told once, or for as long as it is pending. */
export async function interruption(
  session: Session,
  node: Node,
): Promise<TransactionError | undefined> {
  const text = recall(noteOf(session));
  if (text === undefined || (await isHeld(session.accountName))) return undefined;
  const { what, isHandedOver, hash } = parse(text);
  const receipt = hash && (await node.optional<Receipt | null>("eth_getTransactionReceipt", hash));
  if (recall(noteOf(session)) !== text) return undefined;

  let outcome = "nothing was sent";
  if (receipt?.blockNumber) {
    outcome = `its transaction ${hash} has ${Number(receipt.status) === 0 ? "reverted" : "succeeded"}`;
  } else if (hash) {
    outcome = `its transaction ${hash} is not mined yet, so do not repeat it`;
  } else if (isHandedOver) {
    outcome = "the wallet may have sent it, so look there before you repeat it";
  }
  if (!hash || receipt?.blockNumber) record(session, undefined);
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
