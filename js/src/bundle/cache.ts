// Keeps downloaded files. Whatever comes out is checked again, so a cache may lose or damage any.

import type { Bytes } from "../worker/protocol.js";

export interface FileCache {
  /** A copy, which the caller may consume. */
  get(url: string): Promise<Bytes | undefined>;
  /** Takes the bytes. */
  put(url: string, bytes: Bytes): Promise<void>;
}

const NAME = "zkay-circuits-1";
/** The most bytes that are kept in memory, beside the newest file. */
const BUDGET = 256 << 20;

/** The least recently used comes first. */
const files = new Map<string, Bytes>();

const inMemory: FileCache = {
  get(url) {
    const bytes = files.get(url);
    if (bytes && files.delete(url)) files.set(url, bytes);
    return Promise.resolve(bytes?.slice());
  },
  put(url, bytes) {
    files.delete(url);
    let size = [...files.values()].reduce((sum, it) => sum + it.length, 0);
    for (const [oldest, { length }] of files) {
      if (size <= BUDGET) break;
      files.delete(oldest);
      size -= length;
    }
    files.set(url, bytes);
    return Promise.resolve();
  },
};

/** The browser's own store, which outlasts the page. Memory serves where that is absent or full. */
export const fileCache: FileCache = {
  async get(url) {
    if (files.has(url)) return inMemory.get(url);
    try {
      const response = await (await caches.open(NAME)).match(url);
      return response && new Uint8Array(await response.arrayBuffer());
    } catch {
      return undefined;
    }
  },
  async put(url, bytes) {
    try {
      await (await caches.open(NAME)).put(url, new Response(bytes));
      files.delete(url);
    } catch {
      await inMemory.put(url, bytes);
    }
  },
};
