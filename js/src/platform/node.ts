import { readFile } from "node:fs/promises";
import { availableParallelism } from "node:os";
import { pathToFileURL } from "node:url";
import { Worker } from "node:worker_threads";

import type { Platform } from "./types.js";

export const platform: Platform = {
  cores: availableParallelism,

  compile: async (name) =>
    WebAssembly.compile(await readFile(new URL(`../wasm/${name}.wasm`, import.meta.url))),

  spawn(respond) {
    // A worker would inherit flags that are only for the main script, such as `--input-type`.
    const worker = new Worker(new URL("../worker/node.js", import.meta.url), { execArgv: [] });
    worker.on("message", respond);
    worker.on("error", (error: Error) => respond({ crash: error.message }));
    worker.on("exit", () => respond({ crash: "it has exited" }));
    return {
      post: (message, transfer) => worker.postMessage(message, transfer),
      setBusy: (busy) => (busy ? worker.ref() : worker.unref()),
      terminate: () => void worker.terminate(),
    };
  },

  locate: (place) =>
    typeof place === "string" && !/^(https?|file):/i.test(place)
      ? pathToFileURL(place)
      : new URL(place),

  readFile,
};
