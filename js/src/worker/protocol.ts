// The messages between a thread that uses zkay and its workers.

import type { ErrorCode } from "../error.js";

/** Bytes whose buffer can be transferred to another thread. */
export type Bytes = Uint8Array<ArrayBuffer>;

/** The first message that a worker gets. */
export interface Start {
  module: WebAssembly.Module;
}

/** A JSON text for the worker's module, with attachments. */
export interface Request {
  text: string;
  attachments: Bytes[];
  /** Sends the request to this witness generator of circom's. The text is then its `Signals`. */
  generator?: Bytes;
}

/** The name of each input of a witness generator, and how many field elements it has. */
export type Signals = [name: string, length: number][];

export interface Failure {
  code: ErrorCode;
  message: string;
  details?: unknown;
}

export interface Reply<T = unknown> {
  result: T;
  attachments: Bytes[];
}

/** A worker answers each request once, in order. After a crash it is of no more use. */
export type Response = Reply | { failure: Failure } | { crash: string };
