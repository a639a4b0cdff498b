// Runs the WebAssembly witness generator that circom writes.

import { describe } from "../error.js";
import type { Bytes, Response, Signals } from "./protocol.js";

const ELEMENT = 32;

interface Generator {
  memory: WebAssembly.Memory;
  init(checks: number): void;
  getSharedRWMemoryStart(): number;
  getWitnessSize(): number;
  setInputSignal(hashHigh: number, hashLow: number, index: number): void;
  getWitness(wire: number): void;
}

/** Attaches the value of each wire. `values` has those of the signals, and is wiped. */
export function generate(code: Bytes, signals: Signals, values: Bytes): Response {
  let generator: Generator | undefined;
  try {
    const ignore = (): void => undefined;
    const runtime = {
      exceptionHandler: (code: number): never => {
        throw new Error(`it stopped with code ${code}`);
      },
      printErrorMessage: ignore,
      writeBufferMessage: ignore,
      showSharedRWMemory: ignore,
    };
    const instance = new WebAssembly.Instance(new WebAssembly.Module(code), { runtime });
    generator = instance.exports as unknown as Generator;
    return { result: null, attachments: [calculate(generator, signals, values)] };
  } catch (error) {
    return {
      failure: { code: "witness", message: `circom's witness generator: ${describe(error)}` },
    };
  } finally {
    values.fill(0);
    if (generator) new Uint8Array(generator.memory.buffer).fill(0);
  }
}

/** Each element passes through one place in its memory. The last input starts the computation. */
function calculate(generator: Generator, signals: Signals, values: Bytes): Bytes {
  const start = generator.getSharedRWMemoryStart();
  const place = (): Bytes => new Uint8Array(generator.memory.buffer, start, ELEMENT);
  generator.init(1);
  let at = 0;
  for (const [name, length] of signals) {
    const hash = fnv(name);
    for (let index = 0; index < length; index++) {
      place().set(values.subarray(at, (at += ELEMENT)));
      generator.setInputSignal(Number(hash >> 32n), Number(hash & 0xffffffffn), index);
    }
  }
  const [wires, output] = [new Uint8Array(ELEMENT * generator.getWitnessSize()), place()];
  for (let wire = 0; ELEMENT * wire < wires.length; wire++) {
    generator.getWitness(wire);
    wires.set(output, ELEMENT * wire);
  }
  return wires;
}

/** FNV-1a, by which a generator knows its inputs. */
function fnv(name: string): bigint {
  const step = (hash: bigint, byte: number): bigint =>
    BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  return new TextEncoder().encode(name).reduce(step, 0xcbf29ce484222325n);
}
