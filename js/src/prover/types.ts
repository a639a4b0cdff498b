import type { Bytes } from "../worker/protocol.js";

export type Scheme = "groth16" | "gm17";

export interface ProveOptions {
  /** Stops the work, and rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Is told how much of the proof is done, from 0 to 1. */
  onProgress?: (fraction: number) => void;
}

/** A proof as snarkjs gives it: projective coordinates, in decimal. */
export interface Proof {
  pi_a: string[];
  pi_b: string[][];
  pi_c: string[];
  protocol: Scheme;
  curve: "bn128" | "bls12381";
}

export interface ProveResult {
  proof: Proof;
  publicSignals: string[];
}

export interface KeySource {
  /** Names the key, as its hash does. */
  id: string;
  scheme: Scheme;
  /** Is called only when the workers do not hold the key. They may consume the bytes. */
  load(): Promise<Bytes>;
}
