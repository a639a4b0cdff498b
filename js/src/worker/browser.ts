// The entry point of a Web Worker.

import type { Request, Start } from "./protocol.js";
import { serve } from "./serve.js";

const listener = serve((response, transfer) => self.postMessage(response, { transfer }));
self.onmessage = (event: MessageEvent<Start | Request>) => listener(event.data);
