// The folder that `zkay bundle` writes. Each file is checked against the hash in `bundle.json`.

import { platform } from "#platform";

import { describe, type ErrorCode, ZkayError } from "../error.js";
import { isHex } from "../hex.js";
import { sha256 } from "../sha256.js";
import type { Hex } from "../types.js";
import type { Bytes } from "../worker/protocol.js";
import { fileCache } from "./cache.js";

const INDEX = "bundle.json";
const FORMAT = "zkay-bundle";
const VERSION = 1;

export interface Entry {
  path: string;
  size: number;
  sha256: Hex;
}

export interface CircuitFiles {
  key: Entry;
  /** circom's witness generator. */
  generator?: Entry;
}

interface Index {
  format: string;
  version: number;
  artifact: Entry;
  circuits: Record<string, CircuitFiles>;
}

export interface Download {
  signal: AbortSignal;
  onProgress?: (fraction: number) => void;
}

export class Bundle {
  private constructor(
    private readonly base: URL,
    private readonly index: Index,
  ) {}

  /** `place` names the folder, or its `bundle.json`. */
  static async open(place: string | URL, signal: AbortSignal): Promise<Bundle> {
    let base: URL;
    try {
      base = platform.locate(place);
    } catch {
      throw new ZkayError("arguments", "`bundle` must be a URL, or in Node a folder");
    }
    if (!base.pathname.endsWith(`/${INDEX}`)) base.pathname = base.pathname.replace(/\/?$/, "/");
    const url = new URL(INDEX, base);
    const text = new TextDecoder().decode(await download(url, "bundle", { signal }));
    return new Bundle(base, parse(text, url));
  }

  get artifactHash(): Hex {
    return this.index.artifact.sha256;
  }

  async artifact(signal: AbortSignal): Promise<Bytes> {
    return this.#checked(this.index.artifact, "bundle", "the artifact", { signal });
  }

  circuit(id: string): CircuitFiles {
    const files = Object.hasOwn(this.index.circuits, id) ? this.index.circuits[id] : undefined;
    if (!files) throw new ZkayError("bundle", `the bundle lists no proving key for \`${id}\``);
    return files;
  }

  /** One of a function's files, from the cache if that has it intact. */
  async circuitFile(id: string, kind: keyof CircuitFiles, options: Download): Promise<Bytes> {
    const entry = this.circuit(id)[kind];
    if (!entry) throw new ZkayError("bundle", `the bundle lists no ${kind} for \`${id}\``);
    const what = `the ${kind === "key" ? "proving key" : "witness generator"} of \`${id}\``;
    if (this.base.protocol === "file:") return this.#checked(entry, "proving-key", what, options);
    // The name has no hash, so that the file of a later bundle takes this one's place.
    const name = new URL(`circuits/${encodeURIComponent(id)}/${kind}`, this.base).href;
    const cached = await fileCache.get(name);
    if (cached && (await sha256(cached)) === entry.sha256) return cached;
    const bytes = await this.#checked(entry, "proving-key", what, options);
    // The proof does not wait for the disk.
    void fileCache.put(name, bytes.slice());
    return bytes;
  }

  async #checked(entry: Entry, code: ErrorCode, what: string, options: Download): Promise<Bytes> {
    const url = new URL(entry.path, this.base);
    const bytes = await download(url, code, options, entry.size);
    if ((await sha256(bytes)) === entry.sha256) return bytes;
    const why = `${url.href} does not have the hash that ${INDEX} names`;
    throw new ZkayError(code, `${what} is damaged: ${why}`);
  }
}

function parse(text: string, url: URL): Index {
  let index: Partial<Index> | null = null;
  try {
    index = JSON.parse(text) as Partial<Index> | null;
  } catch {
    // Many servers answer for a missing file with a page.
  }
  if (index?.format !== FORMAT) {
    throw new ZkayError("bundle", `${url.href} is not what \`zkay bundle\` writes`);
  } else if (index.version !== VERSION) {
    const why = `has version ${index.version} of its format; update the package zkay`;
    throw new ZkayError("bundle", `${url.href} ${why}`);
  }
  const isEntry = (it?: Entry): boolean =>
    typeof it?.path === "string" &&
    Number.isSafeInteger(it.size) &&
    it.size >= 0 &&
    isHex(it.sha256);
  const isCircuit = (it?: CircuitFiles): boolean =>
    isEntry(it?.key) && isEntry(it?.generator ?? it?.key);
  if (
    !isEntry(index.artifact) ||
    !index.circuits ||
    !Object.values(index.circuits).every(isCircuit)
  ) {
    throw new ZkayError("bundle", `${url.href} is damaged: it does not list its files`);
  }
  return index as Index;
}

/** With a `size`, no more than that is read. */
async function download(
  url: URL,
  code: ErrorCode,
  options: Download,
  size?: number,
): Promise<Bytes> {
  const { signal, onProgress } = options;
  try {
    onProgress?.(0);
    if (url.protocol === "file:" && platform.readFile) {
      const bytes = await platform.readFile(url);
      onProgress?.(1);
      // A worker takes the whole buffer, and Node shares that of a small file.
      return bytes.byteLength === bytes.buffer.byteLength
        ? new Uint8Array(bytes.buffer)
        : new Uint8Array(bytes);
    }
    // The browser's HTTP cache could hold on to a damaged or an outdated file.
    const response = await fetch(url, {
      signal,
      cache: code === "bundle" ? "no-cache" : "no-store",
    });
    if (!response.ok) throw new Error(`the server answers with status ${response.status}`);
    if (size === undefined || !response.body) return new Uint8Array(await response.arrayBuffer());
    const [bytes, reader] = [new Uint8Array(size), response.body.getReader()];
    for (let filled = 0; ;) {
      const { done, value } = await reader.read();
      if (done) return filled === size ? bytes : bytes.slice(0, filled);
      if (filled + value.length > size) {
        await reader.cancel();
        throw new Error(`it is damaged, being longer than ${INDEX} says`);
      }
      bytes.set(value, filled);
      filled += value.length;
      onProgress?.(filled / size);
    }
  } catch (cause) {
    signal.throwIfAborted();
    throw new ZkayError(code, `cannot load ${url.href}: ${describe(cause)}`, { cause });
  }
}
