// The account's transactions for one operation. They go one at a time, also among a site's tabs.

import { Refusal } from "./chain/failure.js";
import type { Block } from "./chain/node.js";
import { type Receipt, Sender, type Unsigned } from "./chain/send.js";
import { TransactionError, ZkayError } from "./error.js";
import { isSameHex } from "./hex.js";
import type { Deployment } from "./integrity.js";
import { Journal } from "./journal.js";
import { announcement, isAnnounced } from "./keys/account.js";
import { exclusively, isHeld } from "./lock.js";
import type { Operation } from "./operation.js";

export class Payer {
  readonly #sender: Sender;

  private constructor(
    private readonly operation: Operation,
    private readonly deployment: Deployment,
    private readonly journal: Journal,
    private readonly what: string,
  ) {
    const { connection, receiptTimeout } = operation.session;
    this.#sender = new Sender(connection, operation.node, receiptTimeout, () =>
      operation.report({ stage: "waiting" }),
    );
  }

  /** A second call that ran beside the first would prove on the state that the first is changing. */
  static async inTurn<T>(
    operation: Operation,
    deployment: Deployment,
    what: string,
    work: (payer: Payer) => Promise<T>,
  ): Promise<T> {
    const { session, signal } = operation;
    if (await isHeld(session.accountName)) operation.report({ stage: "waiting" });
    return exclusively(session.accountName, signal, async () => {
      const journal = new Journal(session);
      let isUnconfirmed = false;
      try {
        journal.record({ what });
        await session.connection.checkWallet(operation.node);
        return await work(new Payer(operation, deployment, journal, what));
      } catch (error) {
        isUnconfirmed = error instanceof TransactionError;
        throw error;
      } finally {
        if (!isUnconfirmed) journal.clear();
      }
    });
  }

  /** Moves the operation to the latest block that holds all the account's transactions. */
  async begin(): Promise<Block> {
    const { operation, deployment } = this;
    const head = await this.#sender.settledHead();
    // A transaction to an address that has lost its code would succeed, and do nothing.
    if (
      !isSameHex(
        await operation.node.read("eth_getCode", deployment.address, head.number),
        deployment.code,
      )
    ) {
      const why = "no longer has the code of the bundle, so nothing was sent";
      throw new ZkayError("mismatch", `the contract at ${deployment.address} ${why}`);
    }
    await operation.moveTo(BigInt(head.number));
    return head;
  }

  async send(unsigned: Unsigned, head: Block, what = this.what): Promise<Receipt> {
    const { operation } = this;
    return this.#sender.send(unsigned, head, (hash) => {
      this.journal.record({ what, isHandedOver: true, hash });
      operation.report(hash ? { stage: "mining", hash } : { stage: "sending" });
    });
  }

  /** Announces a key, and gives whether this transaction did. Another device may be first. */
  async announce(head: Block): Promise<boolean> {
    const { operation, deployment } = this;
    const data = await announcement(operation);
    operation.report({ stage: "announcing" });
    let refusal: Refusal | undefined;
    try {
      const unsigned = { to: deployment.pki, data, value: 0n, spareGas: 0n };
      await this.send(unsigned, head, "the announcement of a key");
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      refusal = error;
    }
    await this.begin();
    if (!(await isAnnounced(operation))) {
      throw refusal?.failure ?? new ZkayError("provider", "the PKI has not taken the key");
    }
    this.journal.record({ what: this.what });
    return !refusal;
  }
}
