export { connect, type ConnectOptions } from "./connect.js";
export type { Contract } from "./contract.js";
export { type ErrorCode, RevertError, TransactionError, ZkayError } from "./error.js";
export { KeyStore } from "./keys/store.js";
export { type Proof, prove, type ProveOptions, type ProveResult } from "./prover/index.js";
export type {
  Address,
  AddressArgument,
  CallOptions,
  ContractTypes,
  Event,
  EventOptions,
  Hex,
  Outcome,
  Progress,
  Provider,
  Reading,
  Untyped,
  Value,
} from "./types.js";
