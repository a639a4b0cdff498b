// One account on one chain, for as long as the wallet stays with both.

import { Backoff, onAbort } from "../abort.js";
import { ZkayError } from "../error.js";
import { isSameHex } from "../hex.js";
import type { Address, Provider } from "../types.js";
import { lastMined, noteMined } from "./mined.js";
import { type Block, Node } from "./node.js";

/** How long the provider may be behind a block that it has shown, in milliseconds. */
const LAG = 60_000;
/** A development chain that is behind for longer has been reverted. */
const DEVELOPMENT_LAG = 3000;

export class Connection {
  readonly #operations = new Set<AbortController>();
  /** The wallet has told of another account, and not yet of ours again. */
  #switched: ZkayError | undefined;
  #isClosed = false;
  /** The highest block that has been seen. */
  #height = 0n;

  private constructor(
    private readonly provider: Provider,
    private readonly requestTimeout: number,
    readonly account: Address,
    readonly chainId: bigint,
    /** Whether the provider lists the account. One that signs for it need not. */
    private readonly isListed: boolean,
  ) {
    provider.on?.("accountsChanged", this.#onAccounts);
    provider.on?.("chainChanged", this.#onChain);
  }

  static async open(
    provider: Provider,
    requestTimeout: number,
    account: Address,
    signal: AbortSignal,
  ): Promise<Connection> {
    const node = new Node(provider, requestTimeout, signal);
    const [chainId, accounts] = await Promise.all([
      node.number("eth_chainId"),
      node.optional("eth_accounts"),
    ]);
    if (chainId > Number.MAX_SAFE_INTEGER) {
      throw new ZkayError("unsupported", `the chain id ${chainId} is too large`);
    }
    return new Connection(provider, requestTimeout, account, chainId, lists(accounts, account));
  }

  /** Whether nothing on the chain has value. Only its id counts. */
  get isDevelopment(): boolean {
    return this.chainId === 1337n || this.chainId === 31337n;
  }

  developmentOnly(what: string, remedy = ""): void {
    if (this.isDevelopment) return;
    const chains = `development chains (id 1337 or 31337), and this chain's is ${this.chainId}`;
    throw new ZkayError("development-only", `${what} is only for ${chains}${remedy}`);
  }

  /** Runs `work` until the signal fires, the wallet moves on, or the connection is closed. */
  async operate<T>(signal: AbortSignal | undefined, work: (node: Node) => Promise<T>): Promise<T> {
    signal?.throwIfAborted();
    if (this.#isClosed) throw closed();
    if (this.#switched) throw this.#switched;
    const operation = new AbortController();
    const forget = onAbort(signal, () => operation.abort(signal?.reason));
    this.#operations.add(operation);
    try {
      return await work(new Node(this.provider, this.requestTimeout, operation.signal));
    } finally {
      this.#operations.delete(operation);
      forget();
      // Requests that ran beside one that failed must not go on.
      operation.abort(closed());
    }
  }

  /** Not every provider tells of a change, so it is also asked. */
  async checkChain(node: Node): Promise<void> {
    const chainId = await node.number("eth_chainId");
    if (chainId !== this.chainId) throw this.#chainChanged(chainId);
  }

  /** Fails unless the wallet would still sign as the account, on the chain. */
  async checkWallet(node: Node): Promise<void> {
    const accounts = this.isListed ? node.read("eth_accounts") : undefined;
    const [listed] = await Promise.all([accounts, this.checkChain(node)]);
    if (this.isListed && !lists(listed, this.account)) throw this.#accountChanged(listed);
  }

  /** How long the provider may be behind, in milliseconds. */
  get longestLag(): number {
    return this.isDevelopment ? DEVELOPMENT_LAG : LAG;
  }

  /** The latest block, and never an older one than has been seen. */
  async head(node: Node): Promise<Block> {
    const backoff = new Backoff(this.longestLag, node.signal);
    const floor = this.#height;
    for (;;) {
      const [head] = await Promise.all([node.latest(), this.checkChain(node)]);
      const height = BigInt(head.number);
      if (height >= floor && (this.isDevelopment || height >= lastMined(this.chainId))) {
        if (height > this.#height) this.#height = height;
        return head;
      } else if (await backoff.wait()) {
        continue;
      } else if (this.isDevelopment) {
        this.#height = height;
        return head;
      }
      const why = `its latest block is ${height}, but block ${floor} has been mined`;
      throw new ZkayError("provider", `the provider is behind: ${why}`);
    }
  }

  /** One of the account's transactions is in this block. */
  sawMined(height: bigint): void {
    if (height > this.#height) this.#height = height;
    noteMined(this.chainId, height);
  }

  close(): void {
    this.#isClosed = true;
    this.provider.removeListener?.("accountsChanged", this.#onAccounts);
    this.provider.removeListener?.("chainChanged", this.#onChain);
    this.#abort(closed());
  }

  readonly #onAccounts = (accounts: unknown): void => {
    const isOurs = Array.isArray(accounts) && isSameHex(accounts[0], this.account);
    this.#switched = isOurs ? undefined : this.#accountChanged(accounts);
    if (this.#switched) this.#abort(this.#switched);
  };

  readonly #onChain = (chainId: unknown): void => {
    if (Number(chainId) !== Number(this.chainId)) this.#abort(this.#chainChanged(Number(chainId)));
  };

  #abort(reason: ZkayError): void {
    for (const operation of this.#operations) operation.abort(reason);
  }

  #accountChanged(accounts: unknown): ZkayError {
    const other: unknown = Array.isArray(accounts) ? accounts[0] : undefined;
    const now =
      typeof other === "string" ? `has changed to the account ${other}` : "offers no account";
    const remedy = `change back to ${this.account}, or connect again`;
    return new ZkayError("account-changed", `the wallet ${now}; ${remedy}`);
  }

  #chainChanged(chainId: bigint | number): ZkayError {
    const remedy = `change back to chain ${this.chainId}, or connect again`;
    return new ZkayError("chain-changed", `the wallet has changed to chain ${chainId}; ${remedy}`);
  }
}

function lists(accounts: unknown, account: Address): boolean {
  return Array.isArray(accounts) && accounts.some((it) => isSameHex(it, account));
}

export function closed(): ZkayError {
  return new ZkayError("closed", "the contract has been closed");
}
