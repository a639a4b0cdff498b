// The caller's bytes, and our copies of them.

import { ZkayError } from "../error.js";
import type { Bytes } from "../worker/protocol.js";

/** The bytes that are copied before other tasks get their turn. They take a few milliseconds. */
const SLICE = 8 << 20;

/** A view of an argument, which may come from another realm, such as a frame or a test runner's. */
export function view(value: unknown, name: string): Uint8Array {
  const type = Object.prototype.toString.call(value);
  if (type !== "[object Uint8Array]" && type !== "[object ArrayBuffer]") {
    throw new ZkayError("arguments", `${name} must be a Uint8Array or an ArrayBuffer`);
  }
  const bytes = value as Uint8Array | ArrayBuffer;
  // A buffer that has been detached has no length, and cannot be viewed.
  if (bytes.byteLength === 0) throw new ZkayError("arguments", `${name} is empty`);
  return ArrayBuffer.isView(bytes) ? bytes : new Uint8Array(bytes);
}

/** A copy with a buffer of its own, made without holding up the thread. */
export async function copy(source: Uint8Array, signal?: AbortSignal): Promise<Bytes> {
  const target = new Uint8Array(source.length);
  try {
    for (let at = 0; at < target.length; at += SLICE) {
      if (at > 0) await nextTask();
      signal?.throwIfAborted();
      if (source.length !== target.length) {
        throw new ZkayError("arguments", "a buffer was detached or resized while it was in use");
      }
      target.set(source.subarray(at, at + SLICE), at);
    }
    return target;
  } catch (error) {
    wipe(target);
    throw error;
  }
}

/** Overwrites a secret, unless a worker has taken its buffer, and so the duty. */
export function wipe(bytes: Bytes | undefined): void {
  if (bytes?.length) bytes.fill(0);
}

/** A timer would do too, but a tab in the background gets only one a second. */
function nextTask(): Promise<void> {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.onmessage = () => {
      port1.close();
      resolve();
    };
    port2.postMessage(null);
  });
}
