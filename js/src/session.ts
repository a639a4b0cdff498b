// All that the operations on one contract share.

import type { Connection } from "./chain/connection.js";
import type { Circuits } from "./circuits.js";
import type { Client } from "./client.js";
import type { KeyStore } from "./keys/store.js";
import type { Address, Hex, Progress } from "./types.js";

export interface Session {
  address: Address;
  artifactHash: Hex;
  connection: Connection;
  client: Client;
  circuits: Circuits;
  keys: KeyStore;
  /** Names the account on its chain, among a site's locks and notes. */
  accountName: string;
  /** How long a transaction is waited for, in milliseconds. */
  receiptTimeout: number;
  onProgress: ((progress: Progress) => void) | undefined;
  warn(message: string): void;
}
