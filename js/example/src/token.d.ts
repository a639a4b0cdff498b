// The types of Token, for `connect<Token>(…)` of the package `zkay`. `zkay bundle` wrote this file.

import type * as zkay from "zkay";

export interface Token {
  functions: {
    issuer: { args: []; returns: [_0: zkay.Address]; payable: false; view: true };
    supply: { args: []; returns: [_0: bigint]; payable: false; view: true };
    /** Creates tokens for the issuer. */
    mint: { args: [amount: bigint]; returns: []; payable: false; view: false };
    /** Pays a secret amount. */
    send: { args: [to: zkay.AddressArgument, amount: bigint]; returns: []; payable: false; view: false };
    /** Makes all payments so far ready to spend. It needs no proof. */
    collect: { args: []; returns: []; payable: false; view: false };
  };
  variables: {
    issuer: { keys: []; value: zkay.Address };
    supply: { keys: []; value: bigint };
    balance: { keys: [zkay.AddressArgument]; value: bigint | null };
    pending: { keys: [zkay.AddressArgument]; value: bigint | null };
  };
  events: {
    Minted: { amount: bigint };
    Sent: { from: zkay.Address; to: zkay.Address; amount: bigint | null };
  };
}
