// The last block in which this site has seen a transaction mined, so that its other contracts and
// tabs read nothing older from a replica that is behind.

import { recall, remember } from "../local-storage.js";

/** For how many milliseconds it counts. A chain that is still behind then may have been reverted. */
const LIFETIME = 15_000;

/** Each note is a height and a time. These serve where there is no `localStorage`. */
const notes = new Map<string, string>();

export function noteMined(chainId: bigint, height: bigint): void {
  if (height < lastMined(chainId)) return;
  const [name, note] = [nameOf(chainId), `${height} ${Date.now()}`];
  notes.set(name, note);
  remember(name, note);
}

export function lastMined(chainId: bigint): bigint {
  const name = nameOf(chainId);
  const [, height = 0, time] = /^(\d+) (\d+)$/.exec(recall(name) ?? notes.get(name) ?? "") ?? [];
  return Math.abs(Date.now() - Number(time)) < LIFETIME ? BigInt(height) : 0n;
}

function nameOf(chainId: bigint): string {
  return `zkay-height-1:${chainId}`;
}
