// What a worker does, on any platform.

import { generate } from "./circom.js";
import { Instance } from "./instance.js";
import type { Request, Response, Signals, Start } from "./protocol.js";

type Post = (response: Response, transfer: ArrayBuffer[]) => void;

/** The worker's listener. */
export function serve(post: Post): (message: Start | Request) => void {
  let instance: Instance | undefined;
  return (message) => {
    if ("module" in message) {
      instance = new Instance(message.module);
      return;
    }
    const { text, attachments, generator } = message;
    const response = generator
      ? generate(generator, JSON.parse(text) as Signals, attachments[0] ?? new Uint8Array())
      : (instance?.handle(message) ?? { crash: "its module has not started" });
    post(response, "attachments" in response ? response.attachments.map((it) => it.buffer) : []);
  };
}
