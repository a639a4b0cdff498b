// Passes messages into a WebAssembly module and out again. `wasm/abi` is the other side.

import { describe } from "../error.js";
import type { Bytes, Failure, Request, Response } from "./protocol.js";

interface Exports {
  memory: WebAssembly.Memory;
  zkay_input(length: number): number;
  zkay_run(): number;
  zkay_output(index: number): number;
  zkay_output_length(index: number): number;
  zkay_clear(): void;
}

/** The most that one call of `getRandomValues` gives. */
const RANDOM_BYTES = 65536;

export class Instance {
  readonly #exports: Exports;
  #panic: string | undefined;

  constructor(module: WebAssembly.Module) {
    const zkay = {
      random: (start: number, length: number): void => {
        const bytes = this.#bytes(start, length);
        for (let at = 0; at < bytes.length; at += RANDOM_BYTES) {
          crypto.getRandomValues(bytes.subarray(at, at + RANDOM_BYTES));
        }
      },
      panicked: (start: number, length: number): void => {
        this.#panic = `a panic at ${new TextDecoder().decode(this.#bytes(start, length))}`;
      },
    };
    this.#exports = new WebAssembly.Instance(module, { zkay }).exports as unknown as Exports;
  }

  handle({ text, attachments }: Request): Response {
    const exports = this.#exports;
    try {
      for (const part of [new TextEncoder().encode(text), ...attachments]) {
        const start = exports.zkay_input(part.length);
        if (start === 0) return { crash: "it is out of memory" };
        this.#bytes(start, part.length).set(part);
        part.fill(0);
      }
      const [head, ...rest] = Array.from({ length: exports.zkay_run() }, (_, index) =>
        this.#bytes(exports.zkay_output(index), exports.zkay_output_length(index)).slice(),
      );
      exports.zkay_clear();
      const reply = JSON.parse(new TextDecoder().decode(head)) as
        { result: unknown } | { failure: Failure };
      return "failure" in reply ? reply : { result: reply.result, attachments: rest };
    } catch (error) {
      // A failed allocation traps without a panic.
      return { crash: this.#panic ?? `${describe(error)}; it may be out of memory` };
    }
  }

  /** A view that lasts until the memory grows. Addresses above 2 GB arrive as negative numbers. */
  #bytes(start: number, length: number): Bytes {
    return new Uint8Array(this.#exports.memory.buffer, start >>> 0, length >>> 0);
  }
}
