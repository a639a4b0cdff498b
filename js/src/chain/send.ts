// Has the wallet send a transaction, at most once, and waits until it is mined.

import { Backoff } from "../abort.js";
import { describe, TransactionError, ZkayError } from "../error.js";
import { isHex, isSameHex, quantity } from "../hex.js";
import type { Address, Hex } from "../types.js";
import type { Connection } from "./connection.js";
import { ProviderError } from "./failure.js";
import type { Log } from "./logs.js";
import { type Block, integer, type Node, senseless, type Transaction } from "./node.js";

/** The most gas that one transaction may ask for (EIP-7825). */
const GAS_CAP = 1n << 24n;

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

/** The chain does not run the transaction. It has had no effect, though it may have cost gas. */
export class Refusal extends Error {
  constructor(
    /** Absent if the transaction was mined. */
    readonly failure?: ProviderError,
  ) {
    super("the chain has refused the transaction");
  }
}

export class Sender {
  constructor(
    private readonly connection: Connection,
    private readonly node: Node,
    /** How long a transaction is waited for, in milliseconds. */
    private readonly timeout: number,
  ) {}

  /** The latest block, once it holds every transaction that the account has pending. */
  async settledHead(onWait: () => void): Promise<Block> {
    const { connection, node } = this;
    const backoff = new Backoff(this.timeout, node.signal);
    for (;;) {
      // The pool is asked first, or a transaction could leave it between the two questions.
      const pending = await node.optional("eth_getTransactionCount", connection.account, "pending");
      const head = await connection.head(node);
      const mined = await this.#nonce(head.number);
      if (integer(pending ?? 0, "eth_getTransactionCount") <= mined) return head;
      onWait();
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
    const gas = quantity(await this.#gasLimit(call, unsigned.spareGas, head));
    await connection.checkWallet(node);
    onStep();
    node.signal.throwIfAborted();

    let hash: Hex | undefined;
    let receipt: Receipt | undefined;
    try {
      const chainId = quantity(connection.chainId);
      const answer = await node.once("eth_sendTransaction", { ...call, gas, chainId });
      if (!isHex(answer) || answer.length !== 66) throw senseless("eth_sendTransaction");
      onStep((hash = answer));
      receipt = await this.#receipt(hash, unsigned, BigInt(head.number));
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
    connection.saw(BigInt(receipt.blockNumber));
    if (Number(receipt.status) === 0) throw new Refusal();
    return receipt;
  }

  #nonce(block: Hex): Promise<bigint> {
    return this.node.number("eth_getTransactionCount", this.connection.account, block);
  }

  /** Estimating the gas also runs the transaction, so one that would revert costs nothing. */
  async #gasLimit(call: object, spare: bigint, head: Block): Promise<bigint> {
    const { connection, node } = this;
    let estimate: bigint;
    try {
      estimate = await node.number("eth_estimateGas", call);
    } catch (error) {
      if (!(error instanceof ProviderError)) throw error;
      // The call may need the next block's time or number.
      const hasMoved = (await connection.head(node)).number !== head.number;
      const next = hasMoved ? undefined : await node.optional("eth_estimateGas", call, "pending");
      if (next === undefined) throw new Refusal(error);
      estimate = integer(next, "eth_estimateGas");
    }
    const padded = estimate + (spare > estimate / 5n ? spare : estimate / 5n);
    const limit = [BigInt(head.gasLimit), GAS_CAP].reduce((a, b) => (a < b ? a : b), padded);
    return limit > estimate ? limit : estimate;
  }

  /**
   * A wallet that speeds a transaction up gives it another hash. `undefined` if it has sent something
   * else with the same nonce.
   */
  async #receipt(hash: Hex, unsigned: Unsigned, searched: bigint): Promise<Receipt | undefined> {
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
        if (!mined) continue;
        const isSame = isSameHex(mined.to, unsigned.to) && isSameHex(mined.input, unsigned.data);
        if (mined.hash !== hash && !(isSame && BigInt(mined.value) === unsigned.value))
          return undefined;
        hash = mined.hash;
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
