// A contract's logs, in pages that the node accepts.

import { isSameHex, quantity } from "../hex.js";
import type { Address, Hex } from "../types.js";
import { ProviderError } from "./failure.js";
import { type Node, senseless } from "./node.js";

/** After so many pages in a row, one twice as wide is tried: the limit may have been on logs. */
const PAGES_BEFORE_WIDENING = 8;

export interface Log {
  address: Address;
  topics: Hex[];
  data: Hex;
  blockNumber: Hex;
  transactionHash: Hex;
  logIndex: Hex;
  removed?: boolean;
}

/** Those of `logs` that the contract has logged, in order. */
export function logsOf(address: Address, logs: unknown): Log[] {
  if (!Array.isArray(logs)) throw senseless("eth_getLogs");
  return (logs as Log[])
    .filter((log) => !log.removed && isSameHex(log.address, address))
    .sort((a, b) => Number(a.blockNumber) - Number(b.blockNumber) || +a.logIndex - +b.logIndex);
}

/** Nodes word their limits in many ways, so any page that is refused is halved. */
export async function pagedLogs(
  node: Node,
  address: Address,
  first: bigint,
  end: bigint,
): Promise<Log[]> {
  const pages: Log[][] = [];
  let width = end - first + 1n;
  while (first <= end) {
    const last = first + width - 1n < end ? first + width - 1n : end;
    try {
      const filter = { address, fromBlock: quantity(first), toBlock: quantity(last) };
      pages.push(logsOf(address, await node.read("eth_getLogs", filter)));
    } catch (error) {
      if (!(error instanceof ProviderError) || error.isPassing || first === last) throw error;
      width = (last - first + 1n) / 2n;
      continue;
    }
    if (pages.length % PAGES_BEFORE_WIDENING === 0) width *= 2n;
    first = last + 1n;
  }
  return pages.flat();
}
