// One call: simulate, prove, send, and prove again if the chain has moved on.

import { sleep } from "./abort.js";
import { ProviderError, Refusal } from "./chain/failure.js";
import { logsOf } from "./chain/logs.js";
import { type Block, senseless } from "./chain/node.js";
import type { Receipt } from "./chain/send.js";
import { describe, RevertError, ZkayError } from "./error.js";
import { decodeEvents } from "./events.js";
import { isHex, quantity } from "./hex.js";
import type { Deployment } from "./integrity.js";
import { isAnnounced } from "./keys/account.js";
import type { Operation } from "./operation.js";
import { Payer } from "./payer.js";
import type { Hex, Outcome, Value } from "./types.js";
import { decode, type Encoded, encodeList } from "./values.js";

/** The most proofs that one call makes. */
const ATTEMPTS = 4;
/** How long the trace of a mined transaction is waited for, in milliseconds. */
const TRACE_LIMIT = 5000;

interface Plan {
  /** What its circuit goes by. */
  id: string;
  name: string;
  isView: boolean;
  needsKey: boolean;
  needsProof: boolean;
  spareGas: number;
}

export class Call {
  private constructor(
    private readonly operation: Operation,
    private readonly deployment: Deployment,
    private readonly plan: Plan,
    private readonly value: bigint,
  ) {}

  static async make(
    operation: Operation,
    deployment: Deployment,
    request: { name: string; args: unknown; value: bigint },
  ): Promise<Outcome> {
    const { name, args, value } = request;
    const sender = operation.session.connection.account;
    const step = {
      name,
      arguments: encodeList(args, "argument", name),
      sender,
      value: quantity(value),
    };
    const plan = await operation.run<Plan>({ call: { plan: step } });
    operation.function = plan.name;
    const call = new Call(operation, deployment, plan, value);
    if (plan.isView) return call.#view();
    return Payer.inTurn(operation, deployment, `a call of \`${plan.name}\``, (it) =>
      call.#transact(it),
    );
  }

  async #view(): Promise<Outcome> {
    const { session, node } = this.operation;
    const head = await session.connection.head(node);
    await this.operation.moveTo(BigInt(head.number));
    const returns = await this.#simulate(await this.#enter(head));
    await session.connection.checkChain(node);
    return { hash: null, block: null, gas: 0n, returns, simulated: false, events: [] };
  }

  async #transact(payer: Payer): Promise<Outcome> {
    const { operation, plan } = this;
    let head = await this.#prepare(payer);
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      const simulated = await this.#results("checkStatement");
      const proved = plan.needsProof
        ? await operation.session.circuits.prove(operation, plan.id)
        : null;
      const data = await this.#step<Hex>({
        finish: proved && [proved.proof, proved.publicSignals],
      });
      const unsigned = {
        to: this.deployment.address,
        data,
        value: this.value,
        spareGas: BigInt(plan.spareGas),
      };
      // Only a refusal is tried again: after any other error, the call may yet be mined.
      const sent = await payer.send(unsigned, head).catch((error: unknown) => {
        if (error instanceof Refusal) return error;
        throw error;
      });
      if (!(sent instanceof Refusal)) return this.#mined(sent, simulated);
      head = await this.#enter(await payer.begin());
      if (await this.#step<boolean>("isCurrent")) await this.#explain(sent.failure);
      await this.#simulate(head);
    }
    const why = `what the call reads changed before each of ${ATTEMPTS} proofs reached the chain`;
    throw new ZkayError("contended", `${why}. It had no effect; try again.`);
  }

  /**
   * Simulates the call, and gives the block on whose state it has. Only for a call that would succeed
   * does it fetch the proving key and announce the sender's key. Both take time, so it may start again.
   */
  async #prepare(payer: Payer): Promise<Block> {
    const { operation, plan } = this;
    const { circuits, connection } = operation.session;
    const head = await this.#enter(await payer.begin());
    const lacksKey = plan.needsKey && !(await isAnnounced(operation));
    const lacksFiles = plan.needsProof && !circuits.isReady(plan.id);
    await this.#simulate(head);
    if (lacksFiles) await circuits.prepare(operation, plan.id);
    if (lacksKey) await payer.announce(head);
    else if (!lacksFiles || (await connection.head(operation.node)).hash === head.hash) return head;
    const later = await this.#enter(await payer.begin());
    await this.#simulate(later);
    return later;
  }

  /** A view runs in `head`, and a transaction in a guess at the next block. */
  async #enter(head: Block): Promise<Block> {
    const step = this.plan.isView ? 0n : 1n;
    const [earliest, now] = [BigInt(head.timestamp) + step, BigInt(Math.floor(Date.now() / 1000))];
    const difficulty = BigInt(head.difficulty ?? 0);
    const enter = {
      chainId: Number(this.operation.session.connection.chainId),
      number: quantity(BigInt(head.l1BlockNumber ?? BigInt(head.number) + step)),
      timestamp: quantity(step > 0n && now > earliest ? now : earliest),
      coinbase: head.miner ?? `0x${"0".repeat(40)}`,
      prevrandao: quantity(difficulty || BigInt(head.mixHash ?? 0)),
      gasLimit: quantity(BigInt(head.gasLimit)),
      baseFee: quantity(BigInt(head.baseFeePerGas ?? 0)),
    };
    await this.#step({ enter });
    return head;
  }

  async #simulate(head: Block): Promise<Value[]> {
    const { node, session } = this.operation;
    this.operation.report({ stage: "simulating" });
    const simulated = await this.#step<{ results: Encoded[] } | { ask: Hex }>("simulate");
    if ("results" in simulated) return simulated.results.map(decode);
    // It reaches a precompile that only its chain has, and computes on no private value.
    const [from, to] = [session.connection.account, this.deployment.address];
    const call = { from, to, data: simulated.ask, value: quantity(this.value) };
    const output = await node.read("eth_call", call, head.number).catch((error: unknown) => {
      if (error instanceof ProviderError) return this.#explain(error);
      throw error;
    });
    if (!isHex(output)) throw senseless("eth_call");
    return this.#results({ adopt: output });
  }

  /** Fails with the reason for which the chain refuses a call that passes here. */
  async #explain(failure: ProviderError | undefined): Promise<never> {
    if (failure?.isRevert && failure.output !== "0x") await this.#step({ explain: failure.output });
    if (failure && !failure.isRevert) throw failure;
    throw new RevertError(
      `the chain refused the call: ${failure?.why ?? "it was mined, and reverted"}`,
    );
  }

  /** The call has succeeded, so nothing here may fail it. */
  async #mined(receipt: Receipt, simulated: Value[]): Promise<Outcome> {
    const { operation } = this;
    const [hash, block] = [receipt.transactionHash, BigInt(receipt.blockNumber)];
    const gas = BigInt(receipt.gasUsed);
    const outcome: Outcome = {
      hash,
      block,
      gas,
      returns: simulated,
      simulated: simulated.length > 0,
      events: [],
    };
    try {
      await operation.moveTo(block);
      outcome.events = await decodeEvents(operation, logsOf(this.deployment.address, receipt.logs));
      const output = outcome.simulated ? await this.#output(hash) : undefined;
      if (output)
        return { ...outcome, returns: await this.#results({ results: output }), simulated: false };
    } catch (error) {
      operation.session.warn(`cannot read all that transaction ${hash} did: ${describe(error)}`);
    }
    return outcome;
  }

  /** What a mined transaction returned, if the node tells. */
  async #output(hash: Hex): Promise<Hex | undefined> {
    const { node, signal } = this.operation;
    const tracer = { tracer: "callTracer", tracerConfig: { onlyTopCall: true } };
    const trace = await Promise.race([
      node.optional<{ from?: unknown; error?: unknown; output?: unknown } | null>(
        "debug_traceTransaction",
        hash,
        tracer,
      ),
      sleep(TRACE_LIMIT, signal).then(() => undefined),
    ]);
    // A node without this tracer may answer with a trace of another shape.
    return typeof trace?.from === "string" && !trace.error && isHex(trace.output)
      ? trace.output
      : undefined;
  }

  #step<T>(step: unknown): Promise<T> {
    return this.operation.run<T>({ call: step });
  }

  async #results(step: unknown): Promise<Value[]> {
    return (await this.#step<{ results: Encoded[] }>(step)).results.map(decode);
  }
}
