import type { Hex } from "./types.js";
import type { Bytes } from "./worker/protocol.js";

export function toHex(bytes: Uint8Array): Hex {
  return `0x${Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("")}`;
}

/** Whether it is `0x` and two digits for each byte. */
export function isHex(text: unknown): text is Hex {
  return typeof text === "string" && text.length % 2 === 0 && /^0x[0-9a-f]*$/i.test(text);
}

export function fromHex(text: Hex): Bytes {
  return Uint8Array.from(text.slice(2).match(/../g) ?? [], (digits) => parseInt(digits, 16));
}

export function isAddress(text: unknown): text is Hex {
  return isHex(text) && text.length === 42;
}

export function isSameHex(left: unknown, right: string): boolean {
  return typeof left === "string" && left.toLowerCase() === right.toLowerCase();
}

/** A number as JSON-RPC has it. */
export function quantity(number: bigint | number): Hex {
  return `0x${number.toString(16)}`;
}
