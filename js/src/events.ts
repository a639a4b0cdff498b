// Turns logs into events, with what the account owns of them decrypted.

import type { Log } from "./chain/logs.js";
import type { Operation } from "./operation.js";
import type { Event } from "./types.js";
import { decodeNamed, type Encoded } from "./values.js";

interface Decoded {
  event: string;
  args: { struct: [string, Encoded][] };
}

/** Keys and owners never change, so the operation may be at any block that is not before the logs. */
export async function decodeEvents(operation: Operation, logs: Log[]): Promise<Event[]> {
  if (logs.length === 0) return [];
  const { account } = operation.session.connection;
  const step = { events: { account, logs: logs.map(({ topics, data }) => ({ topics, data })) } };
  const decoded = await operation.run<Decoded[]>(step);
  return logs.map(({ blockNumber, transactionHash }, index) => {
    const { event, args } = decoded[index] as Decoded;
    return {
      event,
      args: decodeNamed(args),
      block: BigInt(blockNumber),
      transaction: transactionHash,
    };
  });
}
