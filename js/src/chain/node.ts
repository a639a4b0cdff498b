// Reads the chain through a provider.

import { Backoff, unlessAborted } from "../abort.js";
import { ZkayError } from "../error.js";
import { quantity } from "../hex.js";
import type { Address, Hex, Provider } from "../types.js";
import { ProviderError } from "./failure.js";

/** How long a node that is behind or busy is asked again, in milliseconds. */
const PATIENCE = 30_000;
/** The most requests that are open at once. */
const SIDE_BY_SIDE = 32;
/** A longer timer fires at once. */
const LONGEST_TIMER = 2 ** 31 - 1;

export interface Block {
  number: Hex;
  hash: Hex;
  timestamp: Hex;
  gasLimit: Hex;
  miner?: Address;
  difficulty?: Hex;
  mixHash?: Hex;
  baseFeePerGas?: Hex | null;
  /** On Arbitrum, what `block.number` gives. */
  l1BlockNumber?: Hex;
  /** Only a whole block has these, and a header has their hashes. */
  transactions: Transaction[];
}

export interface Transaction {
  hash: Hex;
  from: Address;
  to?: Address | null;
  nonce: Hex;
  input: Hex;
  value: Hex;
}

/** A method, and its parameters but for the block. */
export type Query = [method: string, ...params: Hex[]];

/** A provider, for the length of one operation. */
export class Node {
  constructor(
    private readonly provider: Provider,
    /** How long a request is waited for, in milliseconds. */
    private readonly timeout: number,
    readonly signal: AbortSignal,
  ) {}

  /** Asks once. Nothing is asked after the signal has fired. */
  async once<T>(method: string, ...params: unknown[]): Promise<T> {
    let timer: ReturnType<typeof setTimeout> | undefined;
    const silence = new Promise<never>((_, reject) => {
      const error = (): Error => new Error(`it has been silent for ${this.timeout / 1000} s`);
      timer = setTimeout(() => reject(error()), Math.min(this.timeout, LONGEST_TIMER));
    });
    const ask = (): Promise<unknown> =>
      Promise.race([this.provider.request({ method, params }), silence]);
    return this.#ask<T>(method, ask).finally(() => clearTimeout(timer));
  }

  /** Asks the wallet once, and waits for as long as its user takes. */
  prompt(method: string, ...params: unknown[]): Promise<unknown> {
    const { provider } = this;
    // A client of viem's would repeat a send whose answer was lost. To other providers, a second
    // argument means other things.
    const options = "transport" in provider && "uid" in provider ? [{ retryCount: 0 }] : [];
    return this.#ask(method, () => provider.request({ method, params }, ...(options as [])));
  }

  async #ask<T>(method: string, ask: () => Promise<unknown>): Promise<T> {
    this.signal.throwIfAborted();
    const answer = async (): Promise<T> => {
      try {
        return (await ask()) as T;
      } catch (error) {
        throw new ProviderError(method, error);
      }
    };
    return unlessAborted(answer(), this.signal);
  }

  /** Asks until the node is no longer behind or busy. */
  async read<T>(method: string, ...params: unknown[]): Promise<T> {
    const backoff = new Backoff(PATIENCE, this.signal);
    for (;;) {
      try {
        return await this.once<T>(method, ...params);
      } catch (error) {
        if (!(error instanceof ProviderError && error.isPassing && (await backoff.wait())))
          throw error;
      }
    }
  }

  /** Asks once for what can be done without. */
  async optional<T>(method: string, ...params: unknown[]): Promise<T | undefined> {
    return this.once<T>(method, ...params).catch((error: unknown) => {
      if (!(error instanceof ProviderError)) throw error;
      return undefined;
    });
  }

  async number(method: string, ...params: unknown[]): Promise<bigint> {
    return integer(await this.read(method, ...params), method);
  }

  /** `undefined` if the node lacks the block, in whatever words it says so. */
  async block(height: bigint, isWhole: boolean): Promise<Block | undefined> {
    const block = this.read<Block | null>("eth_getBlockByNumber", quantity(height), isWhole);
    return (await block.catch(unlessRefused)) ?? undefined;
  }

  async latest(): Promise<Block> {
    const block = await this.read<Block | null>("eth_getBlockByNumber", "latest", false);
    if (!block) throw senseless("eth_getBlockByNumber");
    for (const field of [block.number, block.timestamp, block.gasLimit]) {
      integer(field, "eth_getBlockByNumber");
    }
    return block;
  }

  /** The answer to each query, in hex. */
  async state(queries: Query[], block: bigint): Promise<string[]> {
    const answers: string[] = [];
    const entries = queries.entries();
    const work = async (): Promise<void> => {
      for (const [index, [method, ...params]] of entries) {
        const answer =
          method === "eth_getBlockByNumber"
            ? (await this.read<Block | null>(method, ...params, false))?.hash
            : await this.read(method, ...params, quantity(block));
        if (typeof answer === "number") answers[index] = quantity(integer(answer, method));
        else if (typeof answer === "string") answers[index] = answer;
        else throw senseless(method);
      }
    };
    await Promise.all(Array.from({ length: Math.min(SIDE_BY_SIDE, queries.length) }, work));
    return answers;
  }
}

/** Passes on any error but the provider's own word that it lacks something. */
function unlessRefused(error: unknown): undefined {
  if (!(error instanceof ProviderError && error.isAnswer && !error.isThrottled)) throw error;
}

/** Some wallets give a number where the standard has hex. */
export function integer(answer: unknown, method: string): bigint {
  const isDigits = typeof answer === "string" && /^(0x[0-9a-f]+|\d+)$/i.test(answer);
  if (isDigits || Number.isSafeInteger(answer)) return BigInt(answer as string | number);
  throw senseless(method);
}

export function senseless(method: string): ZkayError {
  return new ZkayError("provider", `the provider's answer to ${method} makes no sense`);
}
