// Reads a public variable as any Ethereum client would: ABI.json URL ADDRESS NAME.
const { Contract, JsonRpcProvider } = require("ethers");
const [abi, url, address, name] = process.argv.slice(2);
const provider = new JsonRpcProvider(url);
new Contract(address, require(abi), provider)[name]()
  .then((value) => console.log(value.toString()))
  .finally(() => provider.destroy());
