/** What `setup.js` has made. Vite writes it into the page. */
declare const DEPLOYMENT: {
  /** The URL of the chain. */
  node: string;
  token: `0x${string}`;
  /** Anvil's well-known accounts, which hold nothing of value. */
  people: { name: string; privateKey: `0x${string}` }[];
};
