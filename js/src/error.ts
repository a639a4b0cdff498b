import type { Hex, Value } from "./types.js";

/** What kind of thing went wrong. Later versions may add to these. */
export type ErrorCode =
  | "arguments"
  | "revert"
  | "rejected"
  | "account-changed"
  | "chain-changed"
  | "mismatch"
  | "bundle"
  | "proving-key"
  | "witness"
  | "key-missing"
  | "key-damaged"
  | "key-store"
  | "ciphertext"
  | "development-only"
  | "would-disclose"
  | "contended"
  | "pending"
  | "unconfirmed"
  | "interrupted"
  | "provider"
  | "unsupported"
  | "closed"
  | "internal";

/** Every error of zkay's own. No message holds a private value. */
export class ZkayError extends Error {
  override readonly name: string = "ZkayError";

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** The contract refuses the call. */
export class RevertError extends ZkayError {
  override readonly name: string = "RevertError";
  /** The text of the `require`, or else the cause in words. */
  readonly reason: string | undefined;
  /** Where it reverts. Both are absent if only the chain has refused it. */
  readonly file: string | undefined;
  readonly line: number | undefined;
  /** The name of the custom error, or `Panic`. */
  readonly errorName: string | undefined;
  /** The arguments of the custom error. */
  readonly args: Record<string, Value> | undefined;

  /** @internal */
  constructor(message: string, details: Partial<RevertError> = {}) {
    super("revert", message);
    this.reason = details.reason ?? undefined;
    this.file = details.file;
    this.line = details.line;
    this.errorName = details.errorName;
    this.args = details.args;
  }
}

/** A transaction may have been sent, so look before you repeat the call. */
export class TransactionError extends ZkayError {
  override readonly name: string = "TransactionError";

  /** @internal */
  constructor(
    code: "unconfirmed" | "interrupted",
    message: string,
    /** Absent if the wallet has not told it. */
    readonly hash: Hex | undefined,
    options?: ErrorOptions,
  ) {
    super(code, message, options);
  }
}

/** The message of anything that was thrown. */
export function describe(error: unknown): string {
  const message = (error as { message?: unknown } | null | undefined)?.message;
  return typeof message === "string" ? message : String(error);
}
