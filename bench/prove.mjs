// `node bench/prove.mjs KEY WITNESS PROOF PUBLIC` does with the npm package what
// `snarkjs groth16 prove` does with the same four files.

import { readFile, writeFile } from "node:fs/promises";

import { prove } from "../js/dist/index.js";

const [key, witness, proofPath, publicPath] = process.argv.slice(2);
const { proof, publicSignals } = await prove(await readFile(key), await readFile(witness));
await writeFile(proofPath, JSON.stringify(proof));
await writeFile(publicPath, JSON.stringify(publicSignals));
