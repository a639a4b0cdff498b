// Secret keys in the format of `zkay keys backup`.

import { ZkayError } from "../error.js";
import { fromHex, isAddress, isHex, isSameHex, toHex } from "../hex.js";
import { sha256 } from "../sha256.js";
import type { Address, Hex } from "../types.js";
import type { Bytes } from "../worker/protocol.js";

const FORMAT = "zkay-keys";
const VERSION = 1;

/** Whose key, and what it was made for. It serves every cipher that shares that one's keys. */
export interface Slot {
  account: Address;
  cipher: string;
  curve: string;
}

export interface KeyRecord extends Slot {
  /** In hex, without `0x`. */
  secret: string;
  checksum: Hex;
  /** Of a key that comes from a signature, the chain that the signed text names. */
  chain_id?: number;
}

function digest({ account, cipher, curve, secret }: Omit<KeyRecord, "checksum">): Promise<Hex> {
  const fields = [account.slice(2).toLowerCase(), cipher, curve, secret];
  return sha256(new TextEncoder().encode(fields.join(" ")));
}

export async function newRecord({ account, cipher, curve }: Slot, key: Bytes): Promise<KeyRecord> {
  const fields = {
    account: account.toLowerCase() as Address,
    cipher,
    curve,
    secret: toHex(key).slice(2),
  };
  return { ...fields, checksum: await digest(fields) };
}

export function secretOf(record: KeyRecord): Bytes {
  return fromHex(`0x${record.secret}`);
}

/** The record in its one spelling, or `undefined` if it is damaged. */
export async function intact(stored: unknown): Promise<KeyRecord | undefined> {
  const { account, cipher, curve, secret, checksum, chain_id } = (stored ??
    {}) as Partial<KeyRecord>;
  if (!isAddress(account) || typeof cipher !== "string" || typeof curve !== "string") return;
  if (typeof secret !== "string" || !isHex(`0x${secret}`)) return;
  const fields = { account: account.toLowerCase() as Address, cipher, curve, secret };
  const expected = await digest(fields);
  if (!isSameHex(checksum, expected)) return;
  const record = { ...fields, checksum: expected };
  if (chain_id === undefined) return record;
  return Number.isSafeInteger(chain_id) ? { ...record, chain_id } : undefined;
}

export function formatBackup(keys: KeyRecord[]): string {
  return `${JSON.stringify({ format: FORMAT, version: VERSION, keys }, null, 2)}\n`;
}

/** Every key of a backup, or an error that quotes nothing of it. */
export async function parseBackup(text: string): Promise<KeyRecord[]> {
  const damaged = (why: string): ZkayError =>
    new ZkayError("key-damaged", `this is not a usable key file: ${why}`);
  let file: { format?: unknown; version?: unknown; keys?: unknown } | null;
  try {
    file = JSON.parse(text.replace(/^\uFEFF/, "")) as typeof file;
  } catch {
    throw damaged(text.trim() ? "it is not valid JSON: it was cut off or edited" : "it is empty");
  }
  if (file?.format !== FORMAT) throw damaged("it is not what `zkay keys backup` writes");
  if (typeof file.version !== "number") throw damaged("its `version` is not a number");
  if (file.version !== VERSION) {
    throw damaged(`it has version ${file.version} of its format; update the package zkay`);
  }
  if (!Array.isArray(file.keys)) throw damaged("it lists no keys");
  const check = async (stored: unknown, index: number): Promise<KeyRecord> => {
    const record = await intact(stored);
    if (!record) throw damaged(`key ${index + 1} fails its checksum`);
    return record;
  };
  return Promise.all(file.keys.map(check));
}

/** The text of a file that an editor or a shell may have saved as UTF-16. */
export function decodeText(bytes: Uint8Array): string {
  const [first, second] = bytes;
  const isLittle = (first === 0xff && second === 0xfe) || second === 0;
  const isBig = (first === 0xfe && second === 0xff) || first === 0;
  return new TextDecoder(isLittle ? "utf-16le" : isBig ? "utf-16be" : "utf-8").decode(bytes);
}
