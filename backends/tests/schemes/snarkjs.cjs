// Jobs for snarkjs on the files in the working folder. One process does all of a test's steps,
// because loading a curve takes longer than any of them.
const assert = require("node:assert");
const fs = require("node:fs");
const snarkjs = require("snarkjs");

const read = (name) => JSON.parse(fs.readFileSync(name, "utf8"));
const write = (name, value) => fs.writeFileSync(name, JSON.stringify(value));
const hex = (bytes) => Buffer.from(bytes).toString("hex");

const jobs = {
  // Verifies zkay's proof, and makes one of its own with zkay's key and witness.
  async exchange() {
    const [key, inputs, proof] = ["key.json", "public.json", "proof.json"].map(read);
    assert.deepStrictEqual(key, await snarkjs.zKey.exportVerificationKey("key"));
    assert(await snarkjs.groth16.verify(key, inputs, proof));
    assert(!(await snarkjs.groth16.verify(key, [inputs[0], inputs[1], "8"], proof)));

    const theirs = await snarkjs.groth16.prove("key", "witness.wtns");
    write("their-proof.json", theirs.proof);
    write("their-public.json", theirs.publicSignals);
  },

  // Makes keys for circuit.r1cs: one by two parties, and several that must be refused.
  async ceremony(curve) {
    const { powersOfTau, zKey } = snarkjs;
    await powersOfTau.newAccumulator(curve, 4, "blank.ptau");
    await powersOfTau.contribute("blank.ptau", "raw.ptau", "phase 1", "some entropy");
    await powersOfTau.contribute("raw.ptau", "other.ptau", "later", "more entropy");
    await powersOfTau.preparePhase2("raw.ptau", "final.ptau");
    await powersOfTau.preparePhase2("blank.ptau", "blank-final.ptau");

    await zKey.newZKey("circuit.r1cs", "final.ptau", "fresh.zkey");
    const alice = await zKey.contribute("fresh.zkey", "alice.zkey", "Alice", "hers");
    const bob = await zKey.contribute("alice.zkey", "final.zkey", "Bob\u001b[0m", "his");
    write("hashes.json", [alice, bob].map(hex));
    await zKey.beacon("final.zkey", "closed.zkey", "beacon", "0123456789abcdef", 10);
    await zKey.beacon("fresh.zkey", "beacon.zkey", "beacon", "0123456789abcdef", 10);

    await zKey.newZKey("circuit.r1cs", "blank-final.ptau", "blank-0.zkey");
    await zKey.contribute("blank-0.zkey", "blank.zkey", "Alice", "hers");

    // This one fills the powers of tau exactly, which changes its H points.
    await zKey.newZKey("full.r1cs", "final.ptau", "full-0.zkey");
    await zKey.contribute("full-0.zkey", "full.zkey", "Alice", "hers");
  },
};

(async () => {
  const [job, name] = process.argv.slice(2);
  const curve = await snarkjs.curves.getCurveFromName(name);
  try {
    await jobs[job](curve);
  } finally {
    await curve.terminate();
  }
})();
