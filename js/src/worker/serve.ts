// What a worker does, on any platform.

import { Instance } from "./instance.js";
import type { Request, Response, Start } from "./protocol.js";

type Post = (response: Response, transfer: ArrayBuffer[]) => void;

/** The worker's listener. */
export function serve(post: Post): (message: Start | Request) => void {
  let instance: Instance | undefined;
  return (message) => {
    if ("module" in message) {
      instance = new Instance(message.module);
      return;
    }
    const response = instance?.handle(message) ?? { crash: "its module has not started" };
    post(response, "attachments" in response ? response.attachments.map((it) => it.buffer) : []);
  };
}
