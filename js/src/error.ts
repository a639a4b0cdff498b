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
  | "development-only"
  | "would-disclose"
  | "contended"
  | "pending"
  | "unconfirmed"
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

/** The message of anything that was thrown. */
export function describe(error: unknown): string {
  const message = (error as { message?: unknown } | null | undefined)?.message;
  return typeof message === "string" ? message : String(error);
}
