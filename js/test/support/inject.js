/** Gives a page `window.ethereum`, behind which stands a wallet of this process. */
export async function injectWallet(page, wallet) {
  await page.exposeFunction("askWallet", (request) =>
    wallet.request(request).then(
      (result) => ({ result }),
      ({ code, message, data }) => ({ error: { code, message, data } }),
    ),
  );
  await page.addInitScript(() => {
    let listeners = [];
    window.ethereum = {
      async request(request) {
        const { result, error } = await window.askWallet(request);
        if (error) throw error;
        return result;
      },
      on: (event, listener) => listeners.push({ event, listener }),
      removeListener: (_, listener) =>
        (listeners = listeners.filter((it) => it.listener !== listener)),
      emit: (event, detail) => listeners.forEach((it) => it.event === event && it.listener(detail)),
    };
  });
}
