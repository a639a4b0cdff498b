// A queue of proofs in front of a pool of workers.

import { platform } from "#platform";

import { onAbort, unlessAborted } from "../abort.js";
import { ZkayError } from "../error.js";
import type { Bytes } from "../worker/protocol.js";
import { wipe } from "./bytes.js";
import { Pool } from "./pool.js";
import { runProof } from "./schedule.js";
import type { KeySource, ProveOptions, ProveResult } from "./types.js";

/** Makes proofs one after the other. Its workers start when they are first needed. */
export class Prover {
  readonly #workers: number;
  #pool: Pool | undefined;
  /** Settles when the last job in the queue is over. */
  #queue: Promise<unknown> = Promise.resolve();
  /** A way to cancel each job that is queued or running. */
  readonly #jobs = new Set<AbortController>();
  #isClosed = false;

  /** It starts at most `workers` workers, and fewer for a small key. */
  constructor(workers: number = platform.cores()) {
    this.#workers = workers;
  }

  /** Consumes and wipes `wtns`, however it ends. */
  async prove(key: KeySource, wtns: Bytes, options: ProveOptions = {}): Promise<ProveResult> {
    try {
      return await this.#enqueue(
        async (pool) => runProof(await pool.load(key), wtns, options.onProgress),
        options.signal,
      );
    } finally {
      wipe(wtns);
    }
  }

  /** Starts the workers and hands them the key, so that a proof that follows does not wait. */
  async preload(key: KeySource): Promise<void> {
    await this.#enqueue((pool) => pool.load(key));
  }

  /** Stops the workers. Every proof, open or later, is rejected. */
  close(): void {
    this.#isClosed = true;
    for (const job of this.#jobs) job.abort(closed());
    this.#pool?.terminate(closed());
  }

  async #enqueue<T>(work: (pool: Pool) => Promise<T>, signal?: AbortSignal): Promise<T> {
    signal?.throwIfAborted();
    if (this.#isClosed) throw closed();
    const job = new AbortController();
    this.#jobs.add(job);
    const forget = onAbort(signal, () => job.abort(signal?.reason));
    const result = this.#queue.then(() => this.#run(work, job.signal));
    this.#queue = result.catch(() => undefined);
    try {
      return await unlessAborted(result, job.signal);
    } finally {
      this.#jobs.delete(job);
      forget();
    }
  }

  async #run<T>(work: (pool: Pool) => Promise<T>, signal: AbortSignal): Promise<T> {
    signal.throwIfAborted();
    if (this.#pool?.hasEnded) this.#pool.terminate(closed());
    if (!this.#pool || this.#pool.hasEnded) this.#pool = new Pool(this.#workers);
    const pool = this.#pool;
    const forget = onAbort(signal, () => pool.terminate(signal.reason));
    try {
      // The queue must not wait for a key that an aborted job is still fetching.
      return await unlessAborted(work(pool), signal);
    } finally {
      forget();
    }
  }
}

function closed(): ZkayError {
  return new ZkayError("closed", "the prover has been closed");
}
