// The types of the public interface. `contract.d.ts` of a bundle is a `ContractTypes`.

export type Hex = `0x${string}`;
export type Address = `0x${string}`;
/** `me` is the account that acts, and `this` the contract. */
export type AddressArgument = Address | "me" | "this";

/** Anything that a contract gives. `null` is a private value that the account does not own. */
export type Value = bigint | boolean | string | null | Value[] | { [member: string]: Value };

/** An EIP-1193 provider. */
export interface Provider {
  request(request: { method: string; params?: unknown }): Promise<unknown>;
  on?(event: string, listener: (detail: unknown) => void): unknown;
  removeListener?(event: string, listener: (detail: unknown) => void): unknown;
}

/** What a contract takes and gives. Where a name has several forms, its type is their union. */
export interface ContractTypes {
  functions: Record<string, FunctionType>;
  variables: Record<string, VariableType>;
  events: Record<string, object>;
}

export interface FunctionType {
  args: readonly unknown[];
  returns: unknown[];
  payable: boolean;
  view: boolean;
}

export interface VariableType {
  keys: readonly unknown[];
  value: unknown;
}

/** A contract whose names and arguments are checked only when it is used. */
export interface Untyped {
  functions: Record<string, FunctionType & { returns: Value[] }>;
  variables: Record<string, VariableType & { value: Value }>;
  events: Record<string, Record<string, Value>>;
}

/** Those of the forms `Form` whose `Field` takes `Given`. */
export type Fitting<Form, Field extends keyof Form, Given> = Form extends unknown
  ? Readonly<Given> extends Readonly<Form[Field]>
    ? Form
    : never
  : never;

/** The last parameters of a method. The list may be left out where it can be empty. */
export type ListAndOptions<Allowed, List, Options> = [] extends Allowed
  ? [list?: List, options?: Options]
  : [list: List, options?: Options];

export interface Progress {
  stage:
    | "checking"
    | "waiting"
    | "simulating"
    | "downloading"
    | "deriving"
    | "announcing"
    | "proving"
    | "sending"
    | "mining";
  /** The function that is being called. */
  function?: string;
  /** How much of a download or a proof is done, from 0 to 1. */
  fraction?: number;
  /** The transaction that is being mined. */
  hash?: Hex;
}

export interface Cancellable {
  /** Stops the work. Until a transaction has gone to the wallet, the error is the signal's reason. */
  signal?: AbortSignal;
}

export interface CallOptions<Payable extends boolean = boolean> extends Cancellable {
  /** The wei to send along. */
  value?: true extends Payable ? bigint : 0n;
  /** Is told of this call, besides the listener that `connect` was given. */
  onProgress?: (progress: Progress) => void;
}

export interface EventOptions extends Cancellable {
  /** By default, the block of the deployment. */
  fromBlock?: bigint;
  /** By default, the latest. */
  toBlock?: bigint;
}

/** An event, as the account sees it. A log that fits no event of the sources has no name. */
export type Event<T extends ContractTypes = Untyped> = { block: bigint; transaction: Hex } & (
  | { [Name in keyof T["events"]]: { event: Name; args: T["events"][Name] } }[keyof T["events"]]
  | (string extends keyof T["events"] ? never : { event: ""; args: { topics: Hex[]; data: Hex } })
);

/** What came of a call. A view has no transaction, and so no hash or block. */
export interface Outcome<T extends ContractTypes = Untyped, F extends FunctionType = FunctionType> {
  hash: F["view"] extends false ? Hex : Hex | null;
  block: F["view"] extends false ? bigint : bigint | null;
  gas: bigint;
  /** The results, decrypted. */
  returns: F["returns"];
  /** Whether `returns` are only the simulation's, since the node does not tell the mined ones. */
  simulated: boolean;
  events: Event<T>[];
}

/** A state variable, beside what the chain stores. */
export interface Reading<V = Value> {
  value: V;
  /** The account that can decrypt it, if it is private and all its private parts are that one's. */
  owner: Address | null;
  /** The words in storage. For a private value, they are its ciphertext. */
  stored: Hex;
}
