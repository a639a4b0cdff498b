// Waiting that a signal can end.

/** Who waits on each signal. They share one listener, since Node warns of more than ten. */
const waiting = new WeakMap<AbortSignal, Set<() => void>>();

/** Has `action` run when the signal fires, until the returned function is called. */
export function onAbort(signal: AbortSignal | undefined, action: () => void): () => void {
  if (!signal) return () => undefined;
  const actions = waiting.get(signal) ?? new Set();
  if (!waiting.has(signal)) {
    waiting.set(signal, actions);
    signal.addEventListener("abort", () => actions.forEach((it) => it()), { once: true });
  }
  actions.add(action);
  return () => actions.delete(action);
}

/** As `promise`, but rejects as soon as the signal fires. The work behind it may go on. */
export function unlessAborted<T>(promise: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason as Error);
    if (signal.aborted) abort();
    void promise.then(resolve, reject).finally(onAbort(signal, abort));
  });
}

export async function sleep(milliseconds: number, signal: AbortSignal): Promise<void> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  try {
    await unlessAborted(
      new Promise((resolve) => (timer = setTimeout(resolve, milliseconds))),
      signal,
    );
  } finally {
    clearTimeout(timer);
  }
}

/** Pauses that grow to two seconds, within a limit for all of them. */
export class Backoff {
  readonly #end: number;
  #pause = 20;

  constructor(
    limit: number,
    private readonly signal: AbortSignal,
  ) {
    this.#end = performance.now() + limit;
  }

  /** Pauses, unless the time is up. */
  async wait(): Promise<boolean> {
    const left = this.#end - performance.now();
    if (left <= 0) return false;
    await sleep(Math.min(this.#pause, left), this.signal);
    this.#pause = Math.min(2 * this.#pause, 2000);
    return true;
  }
}
