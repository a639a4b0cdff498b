import { ZkayError } from "../error.js";
import { decodeText, formatBackup, intact, type KeyRecord, parseBackup } from "./records.js";
import { DatabaseShelf, MemoryShelf, type Shelf } from "./shelf.js";

/** The encryption keys of any number of accounts. Without its key, an account's values are lost. */
export class KeyStore {
  readonly #shelf: Shelf;
  /** @internal */
  readonly isFromWallet: boolean;

  private constructor(shelf: Shelf, isFromWallet = false) {
    this.#shelf = shelf;
    this.isFromWallet = isFromWallet;
  }

  /** Keys that last as long as this object. It announces one only on a development chain. */
  static memory(): KeyStore {
    return new KeyStore(new MemoryShelf());
  }

  /** Random keys in the browser's IndexedDB. Clearing the site's data loses them, so export them. */
  static indexedDb(name = "zkay"): KeyStore {
    return new KeyStore(new DatabaseShelf(name));
  }

  /** Keys made from the account's signature. Any site that gets the same signature learns the key. */
  static wallet(): KeyStore {
    return new KeyStore(new MemoryShelf(), true);
  }

  /** Every intact key, unencrypted, as `zkay keys backup` writes them. */
  async export(): Promise<string> {
    const { records, damaged } = await this.contents();
    if (records.length > 0) {
      if (damaged.length > 0)
        console.warn("zkay: a stored key is damaged, and is not in the backup");
      return formatBackup(records);
    }
    if (damaged.length > 0) throw new ZkayError("key-damaged", "every key in the store is damaged");
    const why = "an account gets one with `announce()`, or with its first transaction";
    throw new ZkayError("key-missing", `there are no keys to back up; ${why}`);
  }

  /** Adds the keys of a backup, all or none, and gives the number that were new. It removes none. */
  async import(backup: string | Uint8Array): Promise<number> {
    if (typeof backup !== "string" && !(backup instanceof Uint8Array)) {
      throw new ZkayError("arguments", "a backup is a string, or the bytes of its file");
    }
    const records = await parseBackup(typeof backup === "string" ? backup : decodeText(backup));
    const known = new Set((await this.contents()).records.map((it) => it.checksum));
    // A copy without the mark of a derived key must not replace one that has it.
    await this.add(records.filter((it) => it.chain_id !== undefined || !known.has(it.checksum)));
    return new Set(records.map((it) => it.checksum).filter((it) => !known.has(it))).size;
  }

  /** @internal */
  get isDurable(): boolean {
    return this.#shelf.isDurable;
  }

  /** @internal */
  async contents(): Promise<{ records: KeyRecord[]; damaged: unknown[] }> {
    const stored = await this.#shelf.all();
    const checked = await Promise.all(stored.map(intact));
    const records = checked.filter((it) => it !== undefined);
    return { records, damaged: stored.filter((_, index) => !checked[index]) };
  }

  /** @internal */
  add(records: KeyRecord[]): Promise<void> {
    return this.#shelf.add(records);
  }
}
