// Values in the messages of the client module. `wasm/client/src/value.rs` is the other side.

import { ZkayError } from "./error.js";
import { toHex } from "./hex.js";
import type { Value } from "./types.js";

export type Encoded =
  boolean | string | null | Encoded[] | { integer: string } | { struct: [string, Encoded][] };

/** No type of a contract is nested this deep, and a value that holds itself would never end. */
const DEEPEST = 32;

/** `what` is `argument` or `key`. No error quotes a value, as it may be private. */
export function encodeList(list: unknown, what: string, of: string): unknown[] {
  if (!Array.isArray(list))
    throw new ZkayError("arguments", `the ${what}s of \`${of}\` must be an array`);
  return Array.from(list, (value, index) => encode(value, `${what} ${index + 1} of \`${of}\``, 0));
}

function encode(value: unknown, place: string, depth: number): unknown {
  const refuse = (why: string): never => {
    throw new ZkayError("arguments", `${place}: ${why}`);
  };
  const part = (inner: unknown): unknown => encode(inner, place, depth + 1);
  if (depth > DEEPEST) refuse("it is nested too deep");
  switch (typeof value) {
    case "boolean":
      return { bool: value };
    case "number":
      if (!Number.isSafeInteger(value)) refuse("the number is not an exact integer; give a bigint");
      return { integer: BigInt(value).toString() };
    case "bigint":
      return { integer: value.toString() };
    case "string":
      if (/\p{Surrogate}/u.test(value)) refuse("the string is not valid Unicode");
      return { text: value };
    case "object":
      if (value instanceof Uint8Array) return { bytes: toHex(value) };
      if (Array.isArray(value)) return { array: Array.from(value, part) };
      if (value) return { struct: Object.entries(value).map(([name, it]) => [name, part(it)]) };
  }
  return refuse(`expected a value, not ${value === null ? "null" : typeof value}`);
}

export function decode(value: Encoded): Value {
  if (value === null || typeof value !== "object") return value;
  if (Array.isArray(value)) return value.map(decode);
  return "integer" in value ? BigInt(value.integer) : decodeNamed(value);
}

export function decodeNamed({ struct }: { struct: [string, Encoded][] }): Record<string, Value> {
  return Object.fromEntries(struct.map(([name, member]) => [name, decode(member)]));
}
