// The workers, and the keys that they hold. `wasm/prover` is the other side.

import { ZkayError } from "../error.js";
import { WasmWorker } from "../wasm-worker.js";
import type { KeySource } from "./types.js";

/** The most workers. Beyond it, a proof is mostly the quotient, which one worker computes. */
const MAX_WORKERS = 16;
/** The bytes of a key that make one more helper worth its start. */
const BYTES_PER_HELPER = 512 << 10;
/** The most keys that are kept, and their most bytes. The one in use may be larger. */
const MAX_KEYS = 4;
const MAX_BYTES = 256 << 20;

/** A key that the leader holds whole. Part i of its MSMs is also with helper i mod their number. */
export interface LoadedKey {
  /** What the workers call it. */
  key: number;
  bytes: number;
  parts: number;
  leader: WasmWorker;
  helpers: WasmWorker[];
}

/** Whether the helper with this index holds a part. */
export function holds({ helpers }: LoadedKey, helper: number, part: number): boolean {
  return part % helpers.length === helper;
}

/** Serves one caller at a time. Once a worker has ended, the whole pool is of no more use. */
export class Pool {
  readonly #maxHelpers: number;
  readonly #leader = new WasmWorker("prover");
  readonly #helpers: WasmWorker[] = [];
  /** The most recently used is last. */
  readonly #keys = new Map<string, LoadedKey>();
  #nextKey = 0;

  constructor(workers: number) {
    this.#maxHelpers = Math.min(workers, MAX_WORKERS) - 1;
  }

  get hasEnded(): boolean {
    return [this.#leader, ...this.#helpers].some((worker) => worker.hasEnded);
  }

  async load(source: KeySource): Promise<LoadedKey> {
    const loaded = this.#keys.get(source.id) ?? (await this.#distribute(source));
    this.#keys.delete(source.id);
    this.#keys.set(source.id, loaded);
    return loaded;
  }

  terminate(reason: unknown): void {
    for (const worker of [this.#leader, ...this.#helpers]) worker.terminate(reason);
  }

  async #distribute(source: KeySource): Promise<LoadedKey> {
    const bytes = await source.load();
    if (this.hasEnded) throw new ZkayError("internal", "a worker of zkay has stopped");
    const count = Math.min(this.#maxHelpers, Math.floor(bytes.length / BYTES_PER_HELPER));
    while (this.#helpers.length < count) this.#helpers.push(new WasmWorker("prover"));
    const [key, leader, helpers] = [this.#nextKey++, this.#leader, this.#helpers.slice(0, count)];
    const size = bytes.length;
    await this.#makeRoom(size);

    // A lone helper gets each MSM in two, so that the leader can take half of any.
    const step = { load: { scheme: source.scheme, cuts: count < 2 ? count + 1 : count } };
    const { result } = await leader.request<number>({ key, step }, [bytes]);
    const loaded = { key, bytes: size, parts: result, leader, helpers };
    if (count === 0) return loaded;
    const { attachments } = await leader.request({ key, step: "export" });
    helpers.forEach((helper, index) => {
      const parts = [...attachments.keys()].filter((part) => holds(loaded, index, part));
      const points = attachments.filter((_, part) => holds(loaded, index, part));
      // The leader need not wait for this: a helper serves its requests in order.
      helper
        .request({ key, step: { keep: { parts } } }, points)
        .catch((error: unknown) => this.terminate(error));
    });
    return loaded;
  }

  /** Unloads the keys that have gone unused the longest. */
  async #makeRoom(bytes: number): Promise<void> {
    for (const [id, { key, leader, helpers }] of this.#keys) {
      const total = [...this.#keys.values()].reduce((sum, it) => sum + it.bytes, bytes);
      if (this.#keys.size < MAX_KEYS && total <= MAX_BYTES) return;
      this.#keys.delete(id);
      await Promise.all([leader, ...helpers].map((it) => it.request({ key, step: "unload" })));
    }
  }
}
