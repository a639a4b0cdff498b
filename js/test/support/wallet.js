// A wallet, as a browser's extension is one: it signs itself, and passes all else to the node.

import { EventEmitter } from "node:events";

import { createWalletClient, custom } from "viem";

export class Wallet extends EventEmitter {
  /** Every request that it has been given. */
  requests = [];
  /** By method, what answers in its place. It gets the parameters, and the usual way to answer. */
  hooks = {};

  constructor(chain, signer) {
    super();
    this.chain = chain;
    this.signer = signer;
  }

  count(method) {
    return this.requests.filter((it) => it.method === method).length;
  }

  /** A hook for the next such request alone. */
  next(method, hook) {
    this.hooks[method] = (...given) => {
      delete this.hooks[method];
      return hook(...given);
    };
  }

  /** Holds back every request of this method until `action`, which the first starts, is done. */
  before(method, action) {
    let done;
    this.hooks[method] = async (_, usual) => {
      await (done ??= action().finally(() => delete this.hooks[method]));
      return usual();
    };
  }

  async request({ method, params }) {
    this.requests.push({ method, params });
    const usual = () => this.#answer(method, params);
    return this.hooks[method] ? this.hooks[method](params, usual) : usual();
  }

  #answer(method, params) {
    const { chain, signer } = this;
    switch (method) {
      case "eth_accounts":
        return [signer.address.toLowerCase()];
      case "personal_sign":
        return signer.signMessage({ message: { raw: params[0] } });
      case "eth_sendTransaction": {
        const [{ to, data, value, gas }] = params;
        const client = createWalletClient({ account: signer, transport: custom(chain) });
        return client.sendTransaction({ to, data, value: BigInt(value), gas: BigInt(gas) });
      }
      default:
        // A wallet passes on only the standard's methods.
        if (method.startsWith("eth_") || this.tracesCalls) return chain.request({ method, params });
        throw Object.assign(new Error(`${method} is not supported`), { code: 4200 });
    }
  }
}

export function refuse() {
  throw Object.assign(new Error("User rejected the request."), { code: 4001 });
}
