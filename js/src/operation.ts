// One call, read or check: runs the client module's steps, and fetches what they lack.

import { unlessAborted } from "./abort.js";
import type { Node, Query } from "./chain/node.js";
import { describe, RevertError, ZkayError } from "./error.js";
import { unlock } from "./keys/account.js";
import type { Session } from "./session.js";
import type { CallOptions, Progress } from "./types.js";
import { decodeNamed, type Encoded } from "./values.js";
import { ModuleError, type WasmWorker } from "./wasm-worker.js";
import type { Bytes, Reply } from "./worker/protocol.js";

type Answer<T> = { done: T } | { missing: Query[] } | { locked: true };

let tasks = 0;

export class Operation {
  /** The function that is being called. */
  function: string | undefined;
  readonly worker: WasmWorker;
  readonly #task = ++tasks;
  /** The block whose state the task has. */
  #block = 0n;

  private constructor(
    readonly session: Session,
    readonly node: Node,
    private readonly onProgress: CallOptions["onProgress"],
  ) {
    this.worker = session.client.worker();
  }

  static perform<T>(
    session: Session,
    { signal, onProgress }: CallOptions,
    work: (operation: Operation) => Promise<T>,
  ): Promise<T> {
    return session.connection.operate(signal, async (node) => {
      const operation = new Operation(session, node, onProgress);
      try {
        return await work(operation);
      } finally {
        session.client.endTask(operation.worker, operation.#task);
      }
    });
  }

  get signal(): AbortSignal {
    return this.node.signal;
  }

  report(progress: Progress): void {
    const named = this.function === undefined ? progress : { ...progress, function: this.function };
    for (const listener of [this.session.onProgress, this.onProgress]) {
      try {
        listener?.(named);
      } catch (error) {
        // It must not come between a transaction and its receipt.
        this.session.warn(`onProgress has failed: ${describe(error)}`);
      }
    }
  }

  /** From here on, steps read the state after this block. */
  async moveTo(block: bigint): Promise<void> {
    this.#block = block;
    await this.#request({ advance: this.#task }, []);
  }

  /** Runs a step until it lacks nothing. The attachments are wiped. */
  async run<T>(step: object, attachments: Bytes[] = []): Promise<T> {
    return (await this.runForBytes<T>(step, attachments)).result;
  }

  /** The same, for a step that attaches bytes to its result. */
  async runForBytes<T>(
    step: object,
    attachments: Bytes[] = [],
  ): Promise<{ result: T; bytes: Bytes }> {
    try {
      for (let answers: string[] = []; ;) {
        const request = { run: { task: this.#task, answers, step } };
        const reply = await this.#request<Answer<T>>(
          request,
          attachments.map((it) => it.slice()),
        );
        answers = [];
        if ("done" in reply.result) {
          return { result: reply.result.done, bytes: reply.attachments[0] ?? new Uint8Array() };
        } else if ("missing" in reply.result) {
          answers = await this.node.state(reply.result.missing, this.#block);
        } else {
          await unlock(this);
        }
      }
    } finally {
      for (const attachment of attachments) attachment.fill(0);
    }
  }

  async #request<T>(request: object, attachments: Bytes[]): Promise<Reply<T>> {
    this.signal.throwIfAborted();
    try {
      return await unlessAborted(this.worker.request<T>(request, attachments), this.signal);
    } catch (error) {
      throw error instanceof ModuleError ? translated(error) : error;
    }
  }
}

function translated({ code, message, details }: ModuleError): ZkayError {
  if (code !== "revert") return new ZkayError(code, message);
  const { args, ...rest } = details as { args?: { struct: [string, Encoded][] } };
  return new RevertError(message, { ...rest, args: args && decodeNamed(args) });
}
