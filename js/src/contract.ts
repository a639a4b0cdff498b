import { Call } from "./call.js";
import { pagedLogs } from "./chain/logs.js";
import { type TransactionError, ZkayError } from "./error.js";
import { decodeEvents } from "./events.js";
import type { Deployment } from "./integrity.js";
import { isAnnounced } from "./keys/account.js";
import { Operation } from "./operation.js";
import { Payer } from "./payer.js";
import type { Session } from "./session.js";
import type {
  Address,
  CallOptions,
  Cancellable,
  ContractTypes,
  Event,
  EventOptions,
  Fitting,
  ListAndOptions,
  Outcome,
  Reading,
  Untyped,
} from "./types.js";
import { decode, type Encoded, encodeList } from "./values.js";

/** A deployed contract, as one account uses it. `connect` makes one. */
export class Contract<T extends ContractTypes = Untyped> {
  readonly #session: Session;
  readonly #deployment: Deployment;

  /** @internal */
  constructor(
    session: Session,
    deployment: Deployment,
    /** Tells of a transaction of this account that an earlier page has left half-way. */
    readonly interrupted: TransactionError | undefined,
  ) {
    this.#session = session;
    this.#deployment = deployment;
  }

  get address(): Address {
    return this.#deployment.address;
  }

  get account(): Address {
    return this.#session.connection.account;
  }

  /** Announces the account's key, so that it can be paid. Gives `false` if it had done so already. */
  async announce(options: Omit<CallOptions, "value"> = {}): Promise<boolean> {
    const { name, isLinked } = this.#session.client.description;
    if (!isLinked)
      throw new ZkayError("arguments", `${name} has no private data, and needs no key`);
    // An account that has a key waits for none of its transactions.
    if (await this.#atHead(options, isAnnounced)) return false;
    return Operation.perform(this.#session, options, (operation) =>
      Payer.inTurn(operation, this.#deployment, "the announcement of a key", async (payer) => {
        const head = await payer.begin();
        return !(await isAnnounced(operation)) && payer.announce(head);
      }),
    );
  }

  /** Runs a view here, or proves a transaction and has the wallet send it. */
  call<
    Name extends keyof T["functions"] & string,
    const Args extends Readonly<T["functions"][Name]["args"]> = [] & T["functions"][Name]["args"],
  >(
    name: Name,
    ...rest: ListAndOptions<
      T["functions"][Name]["args"],
      Args,
      CallOptions<T["functions"][Name]["payable"]>
    >
  ): Promise<Outcome<T, Fitting<T["functions"][Name], "args", Args>>>;
  async call(name: string, args: unknown = [], options: CallOptions = {}): Promise<unknown> {
    const value = natural(options.value, "value") ?? 0n;
    const request = { name: String(name), args, value };
    return Operation.perform(this.#session, options, (it) =>
      Call.make(it, this.#deployment, request),
    );
  }

  /** A state variable, with what the account owns of it decrypted. It needs no proving key. */
  read<
    Name extends keyof T["variables"] & string,
    const Keys extends Readonly<T["variables"][Name]["keys"]> = [] & T["variables"][Name]["keys"],
  >(
    name: Name,
    ...rest: ListAndOptions<T["variables"][Name]["keys"], Keys, Cancellable>
  ): Promise<Fitting<T["variables"][Name], "keys", Keys>["value"]>;
  async read(name: string, keys: unknown = [], options: Cancellable = {}): Promise<unknown> {
    return (await this.#inspect(name, keys, options)).value;
  }

  /** As `read`, beside the words that the chain stores. */
  inspect<
    Name extends keyof T["variables"] & string,
    const Keys extends Readonly<T["variables"][Name]["keys"]> = [] & T["variables"][Name]["keys"],
  >(
    name: Name,
    ...rest: ListAndOptions<T["variables"][Name]["keys"], Keys, Cancellable>
  ): Promise<Reading<Fitting<T["variables"][Name], "keys", Keys>["value"]>>;
  inspect(name: string, keys: unknown = [], options: Cancellable = {}): Promise<unknown> {
    return this.#inspect(name, keys, options);
  }

  /** What the contract has logged, in order, with the arguments that the account owns decrypted. */
  async events(options: EventOptions = {}): Promise<Event<T>[]> {
    const first = natural(options.fromBlock, "fromBlock") ?? 0n;
    const last = natural(options.toBlock, "toBlock");
    const { address, height } = this.#deployment;
    return this.#atHead(options, async (operation, head) => {
      const [from, to] = [
        first > height ? first : height,
        last !== undefined && last < head ? last : head,
      ];
      return (await decodeEvents(
        operation,
        await pagedLogs(operation.node, address, from, to),
      )) as Event<T>[];
    });
  }

  /** Stops the workers and all open work. The key store stays usable. */
  close(): Promise<void> {
    const { connection, client, circuits } = this.#session;
    for (const part of [connection, client, circuits]) part.close();
    return Promise.resolve();
  }

  async #inspect(name: string, keys: unknown, options: Cancellable): Promise<Reading> {
    const read = { account: this.account, name: String(name), keys: encodeList(keys, "key", name) };
    type Found = (Omit<Reading, "value"> & { value: Encoded }) | { getter: string };
    return this.#atHead(options, async (operation) => {
      const found = await operation.run<Found>({ read });
      if ("value" in found) return { ...found, value: decode(found.value) };
      const { returns } = await Call.make(operation, this.#deployment, {
        name: found.getter,
        args: [],
        value: 0n,
      });
      return { value: returns[0] as Reading["value"], owner: null, stored: "0x" };
    });
  }

  /** Runs `work` on the latest state. What it has read counts only if the chain is still the same. */
  #atHead<R>(
    options: Cancellable,
    work: (operation: Operation, head: bigint) => Promise<R>,
  ): Promise<R> {
    const { connection } = this.#session;
    return Operation.perform(this.#session, options, async (operation) => {
      const head = BigInt((await connection.head(operation.node)).number);
      await operation.moveTo(head);
      return work(operation, head).finally(() => connection.checkChain(operation.node));
    });
  }
}

function natural(number: unknown, name: string): bigint | undefined {
  if (number === undefined) return undefined;
  const value = Number.isSafeInteger(number) ? BigInt(number as number) : number;
  if (typeof value === "bigint" && BigInt.asUintN(256, value) === value) return value;
  throw new ZkayError("arguments", `\`${name}\` must be a bigint from 0 to 2^256 - 1`);
}
