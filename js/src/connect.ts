import { unlessAborted } from "./abort.js";
import { Bundle } from "./bundle/index.js";
import { closed, Connection } from "./chain/connection.js";
import { Circuits } from "./circuits.js";
import { Client } from "./client.js";
import { Contract } from "./contract.js";
import { ZkayError } from "./error.js";
import { isAddress } from "./hex.js";
import { checkIntegrity } from "./integrity.js";
import { interruption } from "./journal.js";
import { KeyStore } from "./keys/store.js";
import { Operation } from "./operation.js";
import type { Session } from "./session.js";
import type { Address, Cancellable, ContractTypes, Progress, Provider, Untyped } from "./types.js";
import { WasmWorker } from "./wasm-worker.js";

export interface ConnectOptions extends Cancellable {
  /** What `zkay bundle` wrote: a URL, or in Node a folder. It is trusted as the page is. */
  bundle: string | URL;
  /** The contract. */
  address: string;
  provider: Provider;
  /** The account that acts. The provider signs for it. */
  account: string;
  keys: KeyStore;
  onProgress?: (progress: Progress) => void;
  /** By default, `console.warn`. */
  onWarning?: (message: string) => void;
  /** How long to wait for a transaction to be mined, in milliseconds. By default, five minutes. */
  receiptTimeout?: number;
  /** The same for any request that does not wait for the user. By default, one minute. */
  requestTimeout?: number;
  /**
   * Checks the code on chain, but not the constructors, for which the node needs old blocks. Only for
   * an address that is fixed in the page, and that `zkay` has checked.
   */
  trustDeployment?: boolean;
}

/** The contract at `address`, once the chain has been found to hold the one of the bundle. */
export async function connect<T extends ContractTypes = Untyped>(
  options: ConnectOptions,
): Promise<Contract<T>> {
  const { address, account } = checked(options);
  const {
    provider,
    keys,
    onProgress,
    onWarning = console.warn,
    receiptTimeout = 300_000,
    requestTimeout = 60_000,
  } = options;
  const signal = options.signal ?? new AbortController().signal;
  const connection = await Connection.open(provider, requestTimeout, account, signal);
  let worker: WasmWorker | undefined;
  try {
    worker = new WasmWorker("client");
    const bundle = await Bundle.open(options.bundle, signal);
    const client = await unlessAborted(Client.load(worker, await bundle.artifact(signal)), signal);
    const { isLinked, cipher, scheme } = client.description;
    if (isLinked && cipher === "dummy") connection.developmentOnly("`dummy` encryption");
    const session: Session = {
      address,
      artifactHash: bundle.artifactHash,
      connection,
      client,
      circuits: new Circuits(bundle, scheme),
      keys,
      accountName: `zkay:${connection.chainId}:${account.toLowerCase()}`,
      receiptTimeout,
      onProgress,
      warn: (message) => queueMicrotask(() => onWarning(`zkay: ${message}`)),
    };
    return await Operation.perform(session, { signal }, async (operation) => {
      operation.report({ stage: "checking" });
      const deployment = await checkIntegrity(operation, options.trustDeployment !== true);
      return new Contract<T>(session, deployment, await interruption(session, operation.node));
    });
  } catch (error) {
    connection.close();
    worker?.terminate(closed());
    throw error;
  }
}

function checked(options: Partial<ConnectOptions> | undefined): {
  address: Address;
  account: Address;
} {
  const wrong = (name: string, what: string): ZkayError =>
    new ZkayError("arguments", `\`${name}\` must be ${what}`);
  const { bundle, address, account, provider, keys } = options ?? {};
  if (typeof bundle !== "string" && !(bundle instanceof URL))
    throw wrong("bundle", "a URL, or in Node a folder");
  if (!isAddress(address)) throw wrong("address", "0x and 40 hex digits");
  if (!isAddress(account)) throw wrong("account", "0x and 40 hex digits");
  if (typeof provider?.request !== "function")
    throw wrong("provider", "an EIP-1193 provider, which has `request`");
  if (!(keys instanceof KeyStore)) throw wrong("keys", "a KeyStore, such as KeyStore.indexedDb()");
  for (const name of ["receiptTimeout", "requestTimeout"] as const) {
    const limit: unknown = options?.[name] ?? 0;
    if (typeof limit !== "number" || !(limit >= 0)) throw wrong(name, "a number of milliseconds");
  }
  return { address, account };
}
