// The workers, and the keys that they hold.

import { WasmWorker } from "../wasm-worker.js";
import type { Bytes } from "../worker/protocol.js";
import type { KeySource, ProveResult } from "./types.js";

/** The most bytes of keys that are kept beside the one in use. */
const BUDGET = 256 << 20;

export class Pool {
  readonly #worker = new WasmWorker("prover");
  /** The size of each key, the most recently used last. */
  readonly #keys = new Map<string, number>();

  get hasEnded(): boolean {
    return this.#worker.hasEnded;
  }

  async load(key: KeySource): Promise<void> {
    let size = this.#keys.get(key.id);
    this.#keys.delete(key.id);
    if (size === undefined) {
      const bytes = await key.load();
      size = bytes.length;
      for (const id of this.#keys.keys()) {
        if ([...this.#keys.values()].reduce((sum, it) => sum + it, size) <= BUDGET) break;
        this.#keys.delete(id);
        await this.#worker.request({ unload: { key: id } });
      }
      await this.#worker.request({ load: { key: key.id, scheme: key.scheme } }, [bytes]);
    }
    this.#keys.set(key.id, size);
  }

  async prove(key: KeySource, wtns: Bytes, report?: (done: number) => void): Promise<ProveResult> {
    await this.load(key);
    report?.(0);
    const { result } = await this.#worker.request<ProveResult>({ prove: { key: key.id } }, [wtns]);
    report?.(1);
    return result;
  }

  terminate(reason: unknown): void {
    this.#worker.terminate(reason);
  }
}
