// Compiles only if each marked line is an error, and no other is.

import type { createWalletClient, EIP1193Provider } from "viem";
import { connect, type Contract, type Hex, KeyStore, prove, type Provider } from "zkay";

import type { Club } from "./club.js";
import type { Shelf } from "./shelf.js";
import type { Token } from "./token.js";

declare const to: Hex;
declare const bytes: Uint8Array;
declare const providers: [EIP1193Provider, ReturnType<typeof createWalletClient>];
declare const club: Contract<Club>;
declare const shelf: Contract<Shelf>;

type Same<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function is<Expected>(): <Actual>(
  value: Actual & (Same<Actual, Expected> extends true ? unknown : never),
) => void;

const [provider]: Provider[] = providers;
const options = { bundle: "token", address: to, account: to, provider, keys: KeyStore.memory() };
const token = await connect<Token>(options);

is<Hex>()((await token.call("send", [to, 5n], { value: 0n, signal: AbortSignal.abort() })).hash);
is<bigint | null>()(await token.read("balance", ["me"]));
is<bigint>()(await token.read("supply"));
is<Hex | undefined>()(token.interrupted?.hash);
is<string[]>()((await prove(bytes, bytes)).publicSignals);
await token.call("collect");
for (const { event, args } of await token.events({ fromBlock: 0n })) {
  if (event === "Sent") is<bigint | null>()(args.amount);
  if (event === "Minted") is<bigint>()(args.amount);
}

// @ts-expect-error: no such function
await token.call("sned", [to, 5n]);
// @ts-expect-error: a number
await token.call("send", [to, 5]);
// @ts-expect-error: the wrong order
await token.call("send", [5n, to]);
// @ts-expect-error: no address
await token.call("send", ["bob", 5n]);
// @ts-expect-error: too few
await token.call("send", [to]);
// @ts-expect-error: too many
await token.call("send", [to, 5n, 5n]);
// @ts-expect-error: none
await token.call("send");
// @ts-expect-error: it is not payable
await token.call("send", [to, 5n], { value: 1n });
// @ts-expect-error: a mapping needs a key
await token.read("balance");
// @ts-expect-error: no such variable
await token.read("balances", [to]);

await club.call("issue", [to, { credit: -1n, badge: "0x0102" }, "note"]);
await club.call("pick", [[1n, 2n]]);
is<bigint>()((await club.call("mine")).returns[0].credit);
is<bigint | null>()(await club.read("cards", [to, "credit"]));
is<"Guest" | "Member">()(await club.read("entries", [0n, "rank"]));
is<bigint>()(await club.read("entries", ["length"]));
// @ts-expect-error: a member is missing
await club.call("issue", [to, { credit: -1n }, "note"]);
// @ts-expect-error: the array has two elements
await club.call("pick", [[1n, 2n, 3n]]);
// @ts-expect-error: no such member of the enum
await club.call("pick", [{ note: "", score: 1n, rank: "Owner" }, "0x"]);

is<[bigint, bigint][]>()(await shelf.read("grid"));
await shelf.call("receive", [], { value: 1n });
is<bigint>()((await shelf.call("count", [["Small"], true])).returns[0]);
await shelf.call("count(uint8)", [1n]);
// @ts-expect-error: two overloads take one argument
await shelf.call("count", [1n]);

const untyped = await connect(options);
await untyped.call("anything", [1n, "two"], { value: 3n });
await untyped.read("anything");
