export { type ErrorCode, ZkayError } from "./error.js";
export { type Proof, prove, type ProveOptions, type ProveResult } from "./prover/index.js";
