// What a provider's error means. Wallets and libraries wrap the node's error in their own.

import { describe, ZkayError } from "../error.js";
import { isHex } from "../hex.js";
import type { Hex } from "../types.js";

interface Layer {
  code?: unknown;
  status?: unknown;
  message?: unknown;
  data?: unknown;
}

const WRAPPERS = ["cause", "error", "info", "data", "originalError"];

/** The error, then all that it wraps. */
function layers(error: unknown, depth = 0): Layer[] {
  if (typeof error !== "object" || error === null || depth > 8) return [];
  const inner = WRAPPERS.flatMap((it) => layers((error as Record<string, unknown>)[it], depth + 1));
  return [error, ...inner];
}

const LAGGING =
  /header not found|block not found|unknown block|beyond current head|no state|state.* (not |un)available/i;
const THROTTLED = /rate limit|too many requests/i;
/** How nodes say that they have not taken a transaction. A used nonce may be that very one's. */
const NOT_TAKEN = new RegExp(
  [
    "insufficient funds",
    "exceeds (the )?(account )?balance",
    "intrinsic gas",
    "gas required exceeds",
    "exceeds block gas limit",
    "than (the )?(block )?base ?fee",
    "exceeds the configured cap",
    "^transaction underpriced",
    "nonce too high",
    "invalid chain ?id",
    "no signer",
    "unknown account",
  ].join("|"),
  "i",
);

/** A request that has no result. */
export class ProviderError extends ZkayError {
  readonly #layers: Layer[];
  /** The words of the node or the wallet itself. */
  readonly why: string;
  /** Whether those are a JSON-RPC error, and not a failure of the way there. */
  readonly isAnswer: boolean;

  constructor(method: string, cause: unknown) {
    const all = layers(cause);
    const innermost = all.findLast((it) => typeof it.message === "string");
    const why = describe(innermost ?? cause);
    const isRejected = all.some((it) => it.code === 4001 || it.code === "ACTION_REJECTED");
    if (isRejected) {
      const what = method === "personal_sign" ? "the signature" : "the transaction";
      super("rejected", `${what} was refused in the wallet, so nothing was sent`, { cause });
    } else {
      super("provider", `the provider has no answer to ${method}: ${why}`, { cause });
    }
    this.#layers = all;
    this.why = why;
    this.isAnswer = typeof innermost?.code === "number" && !(innermost instanceof DOMException);
  }

  get isThrottled(): boolean {
    return (
      THROTTLED.test(this.why) || this.#layers.some((it) => it.code === 429 || it.status === 429)
    );
  }

  /** Whether the same request may succeed a moment later. */
  get isPassing(): boolean {
    return this.isThrottled || LAGGING.test(this.why);
  }

  /** Whether the provider lacks the method, or does not take these parameters. */
  get isUnsupported(): boolean {
    const codes: unknown[] = [4200, -32601, -32602, -32004];
    return this.#layers.some((it) => codes.includes(it.code));
  }

  get isRevert(): boolean {
    return this.#layers.some((it) => it.code === 3) || /revert/i.test(this.why);
  }

  /** What the code returned as it reverted. */
  get output(): Hex {
    return this.#layers.map((it) => it.data).findLast(isHex) ?? "0x";
  }

  /** Whether it shows that a transaction was not sent. A gateway that gives up may have sent it. */
  get isRefusal(): boolean {
    const hasCode = this.isUnsupported || this.#layers.some((it) => it.code === 4100);
    const isWorded = this.isAnswer && (this.isRevert || NOT_TAKEN.test(this.why));
    return this.code === "rejected" || hasCode || isWorded;
  }
}

/** The chain does not run a transaction. It has had no effect, though it may have cost gas. */
export class Refusal extends Error {
  constructor(
    /** Absent if the transaction was mined. */
    readonly failure?: ProviderError,
  ) {
    super("the chain has refused the transaction");
  }
}
