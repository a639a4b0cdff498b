import { ZkayError } from "./error.js";
import { toHex } from "./hex.js";
import type { Hex } from "./types.js";
import type { Bytes } from "./worker/protocol.js";

export async function sha256(bytes: Bytes): Promise<Hex> {
  if (!globalThis.crypto?.subtle) {
    throw new ZkayError(
      "unsupported",
      "zkay needs a page that is served over HTTPS, or from localhost",
    );
  }
  return toHex(new Uint8Array(await crypto.subtle.digest("SHA-256", bytes)));
}
