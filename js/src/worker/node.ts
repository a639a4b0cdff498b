// The entry point of one of Node's worker threads.

import { parentPort } from "node:worker_threads";

import { serve } from "./serve.js";

parentPort?.on(
  "message",
  serve((response, transfer) => parentPort?.postMessage(response, transfer)),
);
