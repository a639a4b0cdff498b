// The package's `prove`, for a key and a witness that were made elsewhere.

import { ZkayError } from "../error.js";
import type { Bytes } from "../worker/protocol.js";
import { Prover } from "./prover.js";
import type { ProveOptions, ProveResult } from "./types.js";

/**
 * Makes a proof from the contents of a `.zkey` and a `.wtns` file, as snarkjs's `groth16.prove`
 * does. It also takes zkay's GM17 keys. The proof has been verified.
 */
export async function prove(
  zkey: Uint8Array | ArrayBuffer,
  wtns: Uint8Array | ArrayBuffer,
  options: ProveOptions = {},
): Promise<ProveResult> {
  const key = copy(zkey, "the key");
  const scheme = String.fromCharCode(...key.subarray(0, 4)) === "gm17" ? "gm17" : "groth16";
  const prover = new Prover();
  try {
    const load = (): Promise<Bytes> => Promise.resolve(key);
    return await prover.prove({ id: "", scheme, load }, copy(wtns, "the witness"), options);
  } finally {
    prover.close();
  }
}

function copy(bytes: unknown, name: string): Bytes {
  if (bytes instanceof ArrayBuffer) return new Uint8Array(bytes.slice(0));
  if (bytes instanceof Uint8Array) return new Uint8Array(bytes);
  throw new ZkayError("arguments", `${name} must be a Uint8Array or an ArrayBuffer`);
}
