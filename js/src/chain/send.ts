// Has the wallet send a transaction, at most once, and waits until it is mined.

import { Backoff } from "../abort.js";
import { describe, TransactionError, ZkayError } from "../error.js";
import { isHex, isSameHex, quantity } from "../hex.js";
import type { Address, Hex } from "../types.js";
import type { Connection } from "./connection.js";
import { ProviderError, Refusal } from "./failure.js";
import { Estimator } from "./gas.js";
import type { Log } from "./logs.js";
import { type Block, integer, type Node, senseless, type Transaction } from "./node.js";

export interface Unsigned {
  to: Address;
  data: Hex;
  value: bigint;
  /** What to allow beyond its estimated gas. */
  spareGas: bigint;
}

export interface Receipt {
  transactionHash: Hex;
  status: Hex;
  blockNumber: Hex;
  gasUsed: Hex;
  logs: Log[];
}

/** Anything but a clear word is neither. Taken for a revert, it would have the call sent again. */
export function statusOf({ status }: Receipt): "succeeded" | "reverted" | undefined {
  if (/^(0x0*)?1$/.test(String(status))) return "succeeded";
  return /^(0x0*)?0$/.test(String(status)) ? "reverted" : undefined;
}

/** A node without a pool has nothing pending, but one that fails may have. */
function unlessUnsupported(error: unknown): undefined {
  if (!(error instanceof ProviderError)) throw error;
  if (!error.isUnsupported && !(error.isAnswer && /pending|support/i.test(error.why))) throw error;
}

export class Sender {
  constructor(
    private readonly connection: Connection,
    private readonly node: Node,
    /** How long a transaction is waited for, in milliseconds. */
    private readonly timeout: number,
    /** Is told when a pending transaction is waited for. */
    private readonly onWait: () => void,
  ) {}

  /** The latest block, once it holds every transaction that the account has pending. */
  async settledHead(): Promise<Block> {
    const { connection, node } = this;
    const backoff = new Backoff(this.timeout, node.signal);
    for (;;) {
      // The pool is asked first, or a transaction could leave it between the two questions.
      const pending = await node
        .read("eth_getTransactionCount", connection.account, "pending")
        .catch(unlessUnsupported);
      const head = await connection.head(node);
      const mined = await this.#nonce(head.number);
      if (integer(pending ?? 0, "eth_getTransactionCount") <= mined) return head;
      this.onWait();
      if (!(await backoff.wait())) {
        const which = `transaction number ${mined} of ${connection.account}`;
        throw new ZkayError("pending", `${which} is still pending, so nothing was sent`);
      }
    }
  }

  /**
   * `head` is the block on whose state it was made. `onStep` is called just before the wallet is
   * asked, and again with the hash.
   */
  async send(unsigned: Unsigned, head: Block, onStep: (hash?: Hex) => void): Promise<Receipt> {
    const { connection, node } = this;
    const { to, data, value } = unsigned;
    const call = { from: connection.account, to, data, value: quantity(value) };
    // The estimate shows the calldata, which must not go to another chain's node.
    await connection.checkWallet(node);
    const estimator = new Estimator(connection, node, call, head);
    const gas = quantity(await estimator.gasLimit(unsigned.spareGas, this.timeout, this.onWait));
    await connection.checkWallet(node);
    onStep();
    node.signal.throwIfAborted();

    let hash: Hex | undefined;
    let receipt: Receipt | undefined;
    try {
      const chainId = quantity(connection.chainId);
      const answer = await node.prompt("eth_sendTransaction", { ...call, gas, chainId });
      if (!isHex(answer) || answer.length !== 66) throw senseless("eth_sendTransaction");
      onStep((hash = answer));
      receipt = await this.#receipt(hash, BigInt(head.number));
      if (receipt && statusOf(receipt) === undefined) throw senseless("eth_getTransactionReceipt");
    } catch (error) {
      if (!hash && error instanceof ProviderError && error.isRefusal) {
        throw error.isRevert ? new Refusal(error) : error;
      }
      const what = hash
        ? `transaction ${hash} was sent`
        : "the wallet has been given the transaction";
      const message = `${what}, but its outcome is unknown: ${describe(error)}. It was not sent again. Look it up before you repeat the call.`;
      throw new TransactionError("unconfirmed", message, hash, { cause: error });
    }
    if (!receipt) {
      throw new ZkayError(
        "rejected",
        `transaction ${hash} was replaced in the wallet, and had no effect`,
      );
    }
    connection.sawMined(BigInt(receipt.blockNumber));
    if (statusOf(receipt) === "reverted") throw new Refusal();
    return receipt;
  }

  #nonce(block: Hex): Promise<bigint> {
    return this.node.number("eth_getTransactionCount", this.connection.account, block);
  }

  /**
   * A wallet that speeds a transaction up gives it another hash. `undefined` if it has cancelled it,
   * by an empty one with the same nonce.
   */
  async #receipt(hash: Hex, searched: bigint): Promise<Receipt | undefined> {
    const { connection, node } = this;
    const backoff = new Backoff(this.timeout, node.signal);
    let sent: Transaction | null | undefined;
    do {
      const receipt = await node.optional<Receipt | null>("eth_getTransactionReceipt", hash);
      if (receipt?.blockNumber) return receipt;
      try {
        sent ??= await node.once<Transaction | null>("eth_getTransactionByHash", hash);
        const head = await connection.head(node);
        if (!sent) continue;
        if ((await this.#nonce(head.number)) <= BigInt(sent.nonce)) searched = BigInt(head.number);
        const mined = await this.#withNonce(BigInt(sent.nonce), searched, BigInt(head.number));
        if (!mined || isSameHex(mined.hash, hash)) continue;
        // Not with what zkay has asked for, since a wallet may add to the calldata or wrap the call.
        const isSame = isSameHex(mined.to, sent.to ?? "") && isSameHex(mined.input, sent.input);
        if (isSame && BigInt(mined.value) === BigInt(sent.value)) hash = mined.hash;
        else if (mined.input === "0x" && BigInt(mined.value) === 0n) return undefined;
        else throw new Error(`the wallet has replaced it by transaction ${mined.hash}`);
      } catch (error) {
        // A provider that fails for a moment has not lost the transaction.
        if (!(error instanceof ProviderError)) throw error;
      }
    } while (await backoff.wait());
    throw new Error(`it was not mined within ${this.timeout / 1000} s`);
  }

  /** The account's transaction with this nonce, in the blocks after `searched`. */
  async #withNonce(
    nonce: bigint,
    searched: bigint,
    head: bigint,
  ): Promise<Transaction | undefined> {
    for (let height = head; height > searched; height--) {
      const block = await this.node.block(height, true);
      const own = block?.transactions.filter((it) => isSameHex(it.from, this.connection.account));
      const found = own?.find((it) => BigInt(it.nonce) === nonce);
      if (found) return found;
    }
    return undefined;
  }
}
