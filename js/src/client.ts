// The worker that runs the client module for one contract.

import { closed } from "./chain/connection.js";
import { recall, remember } from "./local-storage.js";
import type { Scheme } from "./prover/index.js";
import type { Address, Hex } from "./types.js";
import { WasmWorker } from "./wasm-worker.js";
import type { Bytes } from "./worker/protocol.js";

export interface Description {
  name: string;
  /** Whether it has a PKI. A contract without marks has none. */
  isLinked: boolean;
  cipher: string;
  curve: string;
  scheme: Scheme;
}

interface Binding {
  address: Address;
  code: Hex;
  /** Where the bookmarks of its `<+>` values are kept. They are encrypted for their owner. */
  note: string;
}

export class Client {
  #binding: Binding | undefined;
  #isClosed = false;

  private constructor(
    private current: WasmWorker,
    private readonly artifact: Bytes,
    readonly description: Description,
  ) {}

  /** `worker` is a new one, which has been starting while the artifact was fetched. */
  static async load(worker: WasmWorker, artifact: Bytes): Promise<Client> {
    const { result } = await worker.request<Description>({ load: null }, [artifact.slice()]);
    return new Client(worker, artifact, result);
  }

  async bind(binding: Binding): Promise<void> {
    this.#binding = binding;
    await this.#bind(binding);
  }

  /** A worker that has crashed, as one without memory does, takes only its open tasks with it. */
  worker(): WasmWorker {
    if (this.current.hasEnded && this.#binding && !this.#isClosed) {
      this.current = new WasmWorker("client");
      // Requests are served in order, so a failure of these shows in the next.
      void Promise.allSettled([
        this.current.request({ load: null }, [this.artifact.slice()]),
        this.#bind(this.#binding),
      ]);
    }
    return this.current;
  }

  /** Frees a task, with its secrets, and keeps the bookmarks that it has moved. */
  endTask(worker: WasmWorker, task: number): void {
    const keep = ({ result }: { result: string | null }): void => {
      if (result !== null && this.#binding) remember(this.#binding.note, result);
    };
    worker.request<string | null>({ end: task }).then(keep, () => undefined);
  }

  close(): void {
    this.#isClosed = true;
    this.current.terminate(closed());
  }

  #bind({ address, code, note }: Binding): Promise<unknown> {
    return this.current.request({ bind: { address, code, bookmarks: recall(note) } });
  }
}
