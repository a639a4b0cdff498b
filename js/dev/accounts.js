import { toHex } from "viem";
import { mnemonicToAccount } from "viem/accounts";

const MNEMONIC = "test test test test test test test test test test test junk";

/**
 * One of the accounts that anvil funds. Everyone knows their keys.
 *
 * @param {number} index
 * @returns {{ address: `0x${string}`, privateKey: `0x${string}` }}
 */
export function developmentAccount(index) {
  const account = mnemonicToAccount(MNEMONIC, { addressIndex: index });
  return { address: account.address, privateKey: toHex(account.getHdKey().privateKey ?? "") };
}
