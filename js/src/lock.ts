// Lets one piece of work with a given name run at a time: among a site's tabs, or in one process.

import { unlessAborted } from "./abort.js";

/** Without the Web Locks API: for each name, the end of the last work in its queue. */
const queues = new Map<string, Promise<unknown>>();

export async function exclusively<T>(
  name: string,
  signal: AbortSignal,
  work: () => Promise<T>,
): Promise<T> {
  const locks = globalThis.navigator?.locks as LockManager | undefined;
  if (locks) return locks.request(name, { signal }, work);
  const earlier = queues.get(name) ?? Promise.resolve();
  const result = unlessAborted(earlier, signal).then(work);
  const end = Promise.allSettled([earlier, result]).then(() => {
    if (queues.get(name) === end) queues.delete(name);
  });
  queues.set(name, end);
  return result;
}

/** Whether such work is running now. */
export async function isHeld(name: string): Promise<boolean> {
  const locks = globalThis.navigator?.locks as LockManager | undefined;
  if (!locks) return queues.has(name);
  return (await locks.query()).held?.some((lock) => lock.name === name) ?? false;
}
