// Estimates a transaction's gas. That also runs it, so one that would revert costs nothing.

import { Backoff } from "../abort.js";
import { ZkayError } from "../error.js";
import type { Connection } from "./connection.js";
import { ProviderError, Refusal } from "./failure.js";
import { type Block, integer, type Node } from "./node.js";

/** The most gas that one transaction may ask for (EIP-7825). */
const GAS_CAP = 1n << 24n;

type Estimate = bigint | ProviderError;

export class Estimator {
  constructor(
    private readonly connection: Connection,
    private readonly node: Node,
    private readonly call: object,
    private readonly simulatedOn: Block,
  ) {}

  /** Waits up to `timeout` milliseconds while the call passes at the head, and reverts after it. */
  async gasLimit(spare: bigint, timeout: number, onWait: () => void): Promise<bigint> {
    const { connection, node } = this;
    const patience = new Backoff(timeout, node.signal);
    const lag = new Backoff(connection.longestLag, node.signal);
    for (;;) {
      const head = await connection.head(node);
      const estimate = await this.#reconciled(head);
      if (typeof estimate === "bigint") {
        const padded = estimate + max(spare, estimate / 5n);
        return max(estimate, min(padded, min(BigInt(head.gasLimit), GAS_CAP)));
      }
      const pending = await node.optional("eth_getBlockTransactionCountByNumber", "pending");
      if (pending === "0x0") {
        // Either a replica is behind, or the next block's time or number fails the call.
        if (await lag.wait()) continue;
        throw new Refusal(estimate);
      }
      onWait();
      if (!(await patience.wait())) {
        const which = "a transaction of another account, which conflicts with this one,";
        throw new ZkayError("pending", `${which} is still pending, so nothing was sent`);
      }
    }
  }

  /**
   * The gas, or the revert of a call that fails only on the pending state. A replica that is behind
   * answers for a tag without saying so, so the head is named by its number.
   */
  async #reconciled(head: Block): Promise<Estimate> {
    const { node, call } = this;
    const [named, next] = await Promise.all([
      estimateOf(node.read("eth_estimateGas", call, head.number)),
      estimateOf(node.once("eth_estimateGas", call, "pending")),
    ]);
    // Older nodes take no block for an estimate.
    const isUnsupported = named instanceof ProviderError && !named.isRevert && !named.isPassing;
    const atHead = isUnsupported ? await estimateOf(node.read("eth_estimateGas", call)) : named;
    if (typeof atHead === "bigint") {
      if (typeof next === "bigint") return max(atHead, next);
      return next.isRevert ? next : atHead;
    }
    // The call may need the next block's time or number. But once the head has moved, the pending
    // state may be that of a replica which has not.
    const hasMoved = head.number !== this.simulatedOn.number;
    if (atHead.isRevert && typeof next === "bigint" && !hasMoved) return next;
    throw new Refusal(atHead);
  }
}

async function estimateOf(answer: Promise<unknown>): Promise<Estimate> {
  try {
    return integer(await answer, "eth_estimateGas");
  } catch (error) {
    if (error instanceof ProviderError) return error;
    throw error;
  }
}

const min = (a: bigint, b: bigint): bigint => (a < b ? a : b);
const max = (a: bigint, b: bigint): bigint => (a > b ? a : b);
