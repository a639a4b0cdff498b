// What differs between a browser and Node. `#platform` is the one or the other.

import type { Bytes, Request, Response, Start } from "../worker/protocol.js";

export type ModuleName = "client" | "prover";

export interface Thread {
  post(message: Start | Request, transfer: ArrayBuffer[]): void;
  /** Whether the process must stay alive for it. */
  setBusy(busy: boolean): void;
  terminate(): void;
}

export interface Platform {
  /** How many threads can run at once. */
  cores(): number;
  compile(name: ModuleName): Promise<WebAssembly.Module>;
  spawn(respond: (response: Response) => void): Thread;
  /** The URL of a place that the user has named. In Node, that may be a path. */
  locate(place: string | URL): URL;
  /** Reads a `file:` URL. */
  readFile?(url: URL): Promise<Bytes>;
}
