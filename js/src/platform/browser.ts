// Bundlers find the worker and the modules by these very expressions, so each is spelt out.

import type { Response } from "../worker/protocol.js";
import type { Platform } from "./types.js";

export const platform: Platform = {
  cores: () => navigator.hardwareConcurrency || 2,

  async compile(name) {
    const url =
      name === "client"
        ? new URL("../wasm/client.wasm", import.meta.url)
        : new URL("../wasm/prover.wasm", import.meta.url);
    const response = await fetch(url);
    const type = response.headers.get("content-type");
    if (!response.ok || type?.startsWith("text/html")) {
      const hint = 'before version 8, Vite needs `optimizeDeps: { exclude: ["zkay"] }`';
      throw new Error(`the server does not have ${url.href} (status ${response.status}); ${hint}`);
    }
    // Only a streamed module is kept in the browser's code cache, but that needs the right type.
    return type === "application/wasm"
      ? WebAssembly.compileStreaming(response)
      : WebAssembly.compile(await response.arrayBuffer());
  },

  spawn(respond) {
    const worker = new Worker(new URL("../worker/browser.js", import.meta.url), { type: "module" });
    worker.onmessage = (event: MessageEvent<Response>) => respond(event.data);
    worker.onerror = (event) => respond({ crash: event.message || "its script cannot be loaded" });
    return {
      post: (message, transfer) => worker.postMessage(message, transfer),
      setBusy: () => undefined,
      terminate: () => worker.terminate(),
    };
  },

  locate: (place) => new URL(place, globalThis.document?.baseURI ?? location.href),
};
