export { prove } from "./prove.js";
export { Prover } from "./prover.js";
export type { KeySource, Proof, ProveOptions, ProveResult, Scheme } from "./types.js";
