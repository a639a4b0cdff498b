// The package's `prove`, for a key and a witness that were made elsewhere.

import { ZkayError } from "../error.js";
import { copy, view } from "./bytes.js";
import { Prover } from "./prover.js";
import type { KeySource, ProveOptions, ProveResult } from "./types.js";

/**
 * Makes a proof from the contents of a `.zkey` and a `.wtns` file, as snarkjs's `groth16.prove`
 * does. It also takes zkay's GM17 keys. The proof has been verified.
 *
 * It only reads the two buffers. Leave them as they are until it is over.
 */
export async function prove(
  zkey: Uint8Array | ArrayBuffer,
  wtns: Uint8Array | ArrayBuffer,
  options?: ProveOptions,
): Promise<ProveResult> {
  const [key, witness] = [view(zkey, "the proving key"), view(wtns, "the witness")];
  const { signal, onProgress } = checked(options);
  const source: KeySource = {
    id: "",
    scheme: String.fromCharCode(...key.subarray(0, 4)) === "gm17" ? "gm17" : "groth16",
    load: () => copy(key, signal),
  };
  const prover = new Prover();
  try {
    return await prover.prove(source, await copy(witness, signal), { signal, onProgress });
  } finally {
    prover.close();
  }
}

function checked(options: ProveOptions | undefined): ProveOptions {
  const { signal, onProgress } = options ?? {};
  if (typeof (options ?? {}) !== "object") {
    throw new ZkayError("arguments", "the options must be an object");
  }
  if (signal !== undefined && typeof signal?.throwIfAborted !== "function") {
    throw new ZkayError("arguments", "`signal` must be an AbortSignal");
  }
  if (onProgress !== undefined && typeof onProgress !== "function") {
    throw new ZkayError("arguments", "`onProgress` must be a function");
  }
  return { signal, onProgress };
}
