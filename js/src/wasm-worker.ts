// A worker that runs one of zkay's WebAssembly modules.

import { platform } from "#platform";

import { describe, ZkayError } from "./error.js";
import type { ModuleName, Thread } from "./platform/types.js";
import type { Bytes, Failure, Reply, Request, Response, Signals } from "./worker/protocol.js";

const modules = new Map<ModuleName, Promise<WebAssembly.Module>>();

/** All workers share one compilation. One that failed is tried again. */
function compiled(name: ModuleName): Promise<WebAssembly.Module> {
  const module =
    modules.get(name) ??
    platform.compile(name).catch((cause: unknown) => {
      modules.delete(name);
      const message = `cannot load zkay's ${name}.wasm: ${describe(cause)}`;
      throw new ZkayError("unsupported", message, { cause });
    });
  modules.set(name, module);
  return module;
}

/** A failure that the module has reported. The worker can go on. */
export class ModuleError extends ZkayError {
  /** @internal */
  readonly details: unknown;

  constructor({ code, message, details }: Failure) {
    super(code, message);
    this.details = details;
  }
}

interface Waiter {
  resolve(reply: Reply): void;
  reject(error: unknown): void;
}

export class WasmWorker {
  readonly #thread: Thread;
  readonly #started: Promise<void>;
  readonly #waiters: Waiter[] = [];
  #end: { reason: unknown } | undefined;

  constructor(name: ModuleName) {
    const module = compiled(name);
    this.#thread = platform.spawn((response) => this.#receive(response));
    this.#thread.setBusy(false);
    this.#started = module.then(
      (module) => this.#thread.post({ module }, []),
      (error: unknown) => this.terminate(error),
    );
  }

  /** Whether it has been terminated, or has crashed. */
  get hasEnded(): boolean {
    return this.#end !== undefined;
  }

  /** Requests are served in order. Each attachment must have its own buffer, which it gives away. */
  request<T>(request: object, attachments: Bytes[] = []): Promise<Reply<T>> {
    return this.#post({ text: JSON.stringify(request), attachments });
  }

  /** Has circom's witness generator, not the module, compute the wires for these input signals. */
  runGenerator(generator: Bytes, signals: Signals, values: Bytes): Promise<Reply> {
    return this.#post({ text: JSON.stringify(signals), attachments: [values], generator });
  }

  async #post<T>(request: Request): Promise<Reply<T>> {
    await this.#started;
    if (this.#end) throw this.#end.reason;
    this.#thread.post(
      request,
      request.attachments.map((it) => it.buffer),
    );
    this.#thread.setBusy(true);
    return new Promise((resolve, reject) => this.#waiters.push({ resolve, reject } as Waiter));
  }

  /** Stops it at once. Every request, open or later, fails with `reason`. */
  terminate(reason: unknown): void {
    if (this.#end) return;
    this.#end = { reason };
    this.#thread.terminate();
    for (const waiter of this.#waiters.splice(0)) waiter.reject(reason);
  }

  #receive(response: Response): void {
    if ("crash" in response) {
      this.terminate(new ZkayError("internal", `a worker of zkay has stopped: ${response.crash}`));
      return;
    }
    const waiter = this.#waiters.shift();
    if ("failure" in response) waiter?.reject(new ModuleError(response.failure));
    else waiter?.resolve(response);
    this.#thread.setBusy(this.#waiters.length > 0);
  }
}
