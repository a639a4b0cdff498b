// Where a key store keeps its records. None is ever deleted, and only a damaged one is replaced.

import { describe, ZkayError } from "../error.js";
import type { KeyRecord } from "./records.js";

export interface Shelf {
  /** Whether a record outlasts the page. */
  readonly isDurable: boolean;
  /** What is stored, damaged or not. */
  all(): Promise<unknown[]>;
  /** Stores all of them or none. On a durable shelf they have reached the disk on return. */
  add(records: KeyRecord[]): Promise<void>;
}

export class MemoryShelf implements Shelf {
  readonly isDurable = false;
  readonly #records = new Map<string, KeyRecord>();

  all(): Promise<unknown[]> {
    return Promise.resolve([...this.#records.values()]);
  }

  add(records: KeyRecord[]): Promise<void> {
    for (const record of records) this.#records.set(record.checksum, record);
    return Promise.resolve();
  }
}

const DATABASE_VERSION = 1;
const STORE = "keys";

/** An IndexedDB database with one store, of records by their checksums. */
export class DatabaseShelf implements Shelf {
  readonly isDurable = true;

  constructor(private readonly name: string) {}

  async all(): Promise<unknown[]> {
    return (await this.#transact("readonly", (store) => store.getAll())).result as unknown[];
  }

  async add(records: KeyRecord[]): Promise<void> {
    await this.#transact("readwrite", (store) => records.map((it) => store.put(it, it.checksum)));
    // Otherwise a browser that is short of space may clear the site. It may ask its user, or decline.
    void globalThis.navigator?.storage?.persist?.().catch(() => false);
  }

  /** Resolves once the transaction has been committed. */
  async #transact<T>(mode: IDBTransactionMode, work: (store: IDBObjectStore) => T): Promise<T> {
    let database: IDBDatabase | undefined;
    try {
      database = await this.#open();
      const transaction = database.transaction(STORE, mode, { durability: "strict" });
      const result = work(transaction.objectStore(STORE));
      await new Promise((resolve, reject) => {
        transaction.oncomplete = resolve;
        transaction.onabort = () => reject(transaction.error ?? new Error("it was aborted"));
      });
      return result;
    } catch (cause) {
      const action = mode === "readonly" ? "read" : "store";
      throw new ZkayError("key-store", `cannot ${action} keys in IndexedDB: ${describe(cause)}`, {
        cause,
      });
    } finally {
      database?.close();
    }
  }

  #open(): Promise<IDBDatabase> {
    return new Promise((resolve, reject) => {
      const request = indexedDB.open(this.name, DATABASE_VERSION);
      request.onupgradeneeded = () => request.result.createObjectStore(STORE);
      request.onsuccess = () => resolve(request.result);
      request.onerror = () => reject(request.error ?? new Error("it cannot be opened"));
    });
  }
}
