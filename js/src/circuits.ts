// Computes the witness of a simulated call and proves it, with the files of the bundle.

import { unlessAborted } from "./abort.js";
import type { Bundle, CircuitFiles } from "./bundle/index.js";
import type { Operation } from "./operation.js";
import { type KeySource, Prover, type ProveResult, type Scheme } from "./prover/index.js";
import type { Bytes, Signals } from "./worker/protocol.js";

export class Circuits {
  readonly #prover = new Prover();
  /** The functions whose files have been found intact. */
  readonly #ready = new Set<string>();

  constructor(
    private readonly bundle: Bundle,
    private readonly scheme: Scheme,
  ) {}

  isReady(id: string): boolean {
    return this.#ready.has(id);
  }

  /** Fetches and checks a function's files, and hands its key to the workers. */
  async prepare(operation: Operation, id: string): Promise<void> {
    if (this.bundle.circuit(id).generator) await this.#file(operation, id, "generator");
    await unlessAborted(this.#prover.preload(this.#key(operation, id)), operation.signal);
    this.#ready.add(id);
  }

  async prove(operation: Operation, id: string): Promise<ProveResult> {
    const onProgress = (fraction: number): void => operation.report({ stage: "proving", fraction });
    onProgress(0);
    const witness = await this.#witness(operation, id);
    return this.#prover.prove(this.#key(operation, id), witness, {
      signal: operation.signal,
      onProgress,
    });
  }

  close(): void {
    this.#prover.close();
  }

  async #witness(operation: Operation, id: string): Promise<Bytes> {
    if (!this.bundle.circuit(id).generator) {
      return (await operation.runForBytes({ call: "witness" })).bytes;
    }
    const generator = await this.#file(operation, id, "generator");
    const { result, bytes } = await operation.runForBytes<Signals>({ call: "signals" });
    const computing = operation.worker.runGenerator(generator, result, bytes);
    const { attachments } = await unlessAborted(computing, operation.signal);
    return (await operation.runForBytes({ call: "wires" }, attachments)).bytes;
  }

  #key(operation: Operation, id: string): KeySource {
    const load = (): Promise<Bytes> => this.#file(operation, id, "key");
    return { id: this.bundle.circuit(id).key.sha256, scheme: this.scheme, load };
  }

  #file(operation: Operation, id: string, kind: keyof CircuitFiles): Promise<Bytes> {
    const onProgress = (fraction: number): void =>
      operation.report({ stage: "downloading", fraction });
    return this.bundle.circuitFile(id, kind, { signal: operation.signal, onProgress });
  }
}
