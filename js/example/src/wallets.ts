// The ways to connect: two accounts of the local chain, and the browser's wallet if it has one.

import {
  createTestClient,
  createWalletClient,
  custom,
  type EIP1193Provider,
  http,
  isAddress,
  parseEther,
} from "viem";
import { privateKeyToAccount } from "viem/accounts";
import { foundry } from "viem/chains";
import type { Address, Hex, Provider } from "zkay";

export interface Wallet {
  name: string;
  /** If it is known before the wallet is opened. */
  address?: Address;
  open(): Promise<{ account: Address; provider: Provider }>;
}

const chain = { ...foundry, rpcUrls: { default: { http: [DEPLOYMENT.node] } } };

/** Signs in the page, without asking. */
function local({ name, privateKey }: { name: string; privateKey: Hex }): Wallet {
  const account = privateKeyToAccount(privateKey);
  const client = createWalletClient({
    account,
    chain,
    transport: http(undefined, { batch: true }),
  });
  const node: Provider = client;
  const provider: Provider = {
    request({ method, params }) {
      if (method === "personal_sign") {
        const [raw] = params as [Hex];
        return client.signMessage({ message: { raw } });
      } else if (method === "eth_sendTransaction") {
        const [{ to, data, value, gas }] = params as [Record<"to" | "data" | "value" | "gas", Hex>];
        return client.sendTransaction({ to, data, value: BigInt(value), gas: BigInt(gas) });
      }
      return node.request({ method, params });
    },
  };
  const { address } = account;
  return { name, address, open: () => Promise.resolve({ account: address, provider }) };
}

function injected(provider: EIP1193Provider): Wallet {
  return {
    name: "Your wallet",
    async open() {
      const client = createWalletClient({ transport: custom(provider) });
      const [account] = await client.requestAddresses();
      if (!account) throw new Error("the wallet offers no account");
      if ((await client.getChainId()) !== chain.id) {
        await client.addChain({ chain });
        await client.switchChain({ id: chain.id });
      }
      // Ether for gas.
      const anvil = createTestClient({ chain, mode: "anvil", transport: http() });
      await anvil.setBalance({ address: account, value: parseEther("100") });
      return { account, provider };
    },
  };
}

const { ethereum } = window as { ethereum?: EIP1193Provider };

export const wallets = [...DEPLOYMENT.people.map(local), ...(ethereum ? [injected(ethereum)] : [])];

export function nameOf(address: Address): string {
  const known = wallets.find((it) => it.address === address);
  return known?.name ?? `${address.slice(0, 6)}…${address.slice(-4)}`;
}

export function addressOf(text: string): Address {
  const known = wallets.find((it) => it.name.toLowerCase() === text.toLowerCase());
  const address = known?.address ?? text;
  if (!isAddress(address)) throw new Error(`“${text}” is neither a known name nor an address.`);
  return address;
}
