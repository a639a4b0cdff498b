// The prover, against snarkjs. It needs `make js tools`, and a zkay binary to make keys.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { readFile, writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { join } from "node:path";
import { after, test } from "node:test";
import { promisify } from "node:util";

import { temporaryFolder, ZKAY } from "../dev/command.js";
import { prove } from "../dist/index.js";
import { Prover } from "../dist/prover/index.js";
import { runProof } from "../dist/prover/schedule.js";
import { Instance } from "../dist/worker/instance.js";
import { edited, littleEndian, ORDERS, r1cs, solve, wtns } from "./prove/circuit.js";

const here = (path) => new URL(path, import.meta.url);
const run = promisify(execFile);
const snarkjs = createRequire(here("../../tests/tools/"))("snarkjs");
const folder = temporaryFolder();

const CURVES = Object.keys(ORDERS);
const curves = {};
for (const name of CURVES) curves[name] = await snarkjs.curves.getCurveFromName(name);
after(() => Promise.all(Object.values(curves).map((curve) => curve.terminate())));

const hashed = (text) => BigInt(`0x${createHash("sha256").update(text).digest("hex")}`);
const dense = (row) => [hashed(`x${row}`), hashed(`t${row}`)];

/** A key with a witness, and with `check`, which verifies a result without zkay. */
function fixture({ curve, rows, scheme, key }, verify) {
  const values = solve(curve, rows, dense);
  const check = async ({ proof, publicSignals }, wires = values) => {
    assert.deepEqual([proof.protocol, proof.curve], [scheme, curve]);
    assert.deepEqual(publicSignals, [String(wires[1])]);
    assert(await verify(publicSignals, proof));
  };
  return { curve, rows, scheme, key, values, witness: wtns(curve, values), check };
}

async function groth16(curve, rows, setUp = (...paths) => run(ZKAY, ["setup", ...paths])) {
  const [circuit, path] = ["r1cs", "zkey"].map((type) => join(folder, `${curve}-${rows}.${type}`));
  await writeFile(circuit, r1cs(curve, rows));
  await setUp(circuit, path);
  const verifyingKey = await snarkjs.zKey.exportVerificationKey(path);
  const key = await readFile(path);
  return fixture({ curve, rows, scheme: "groth16", key }, (...result) =>
    snarkjs.groth16.verify(verifyingKey, ...result),
  );
}

/** No command sets up GM17 for a `.r1cs`, so `Scheme::setup` made these keys for `r1cs(curve, 15)`. */
async function gm17(curve) {
  const key = await readFile(here(`prove/${curve}.gm17`));
  const verifyingKey = JSON.parse(await readFile(here(`prove/${curve}.json`)));
  const { G1, G2 } = curves[curve];
  const big = (value) => (Array.isArray(value) ? value.map(big) : BigInt(value));
  const g1 = (point) => G1.fromObject(big(point));
  const g2 = (point) => G2.fromObject(big(point));
  const isOne = (...points) => curves[curve].pairingEq(...points);
  return fixture({ curve, rows: 15, scheme: "gm17", key }, async ([input], proof) => {
    const { g_alpha, h_beta, g_gamma, h_gamma, query } = verifyingKey;
    const [a, b, c] = [g1(proof.pi_a), g2(proof.pi_b), g1(proof.pi_c)];
    const [alpha, beta, gamma] = [g1(g_alpha), g2(h_beta), g2(h_gamma)];
    const sum = G1.add(g1(query[0]), G1.timesScalar(g1(query[1]), BigInt(input)));
    const product = [G1.neg(G1.add(a, alpha)), G2.add(b, beta)];
    return (
      (await isOne(...product, alpha, beta, sum, gamma, c, G2.g)) &&
      (await isOne(G1.neg(a), gamma, g1(g_gamma), b))
    );
  });
}

const groth16s = await Promise.all(CURVES.map((curve) => groth16(curve, 150)));
const gm17s = await Promise.all(CURVES.map(gm17));
const [small] = groth16s;
/** Its key is large enough for several workers. */
const large = await groth16("bn128", 2000);

const sourceOf = ({ scheme, key }, id = createHash("sha256").update(key).digest("hex")) => ({
  id,
  scheme,
  load: async () => new Uint8Array(key),
});

/** A prover that lasts as long as the test. */
function proverFor(t, workers) {
  const prover = new Prover(workers);
  t.after(() => prover.close());
  return prover;
}

const proveWith = (prover, it, options) =>
  prover.prove(sourceOf(it), new Uint8Array(it.witness), options);

const withoutOurSections = (key) => edited(key, (it) => [100, 101].forEach((id) => it.delete(id)));

for (const it of [...groth16s, ...gm17s]) {
  const { curve, rows, scheme } = it;

  test(`${scheme} on ${curve}: each proof is fresh, and the inputs are left alone`, async () => {
    const [key, witness] = [Buffer.from(it.key), new Uint8Array(it.witness).buffer];
    const [first, second] = [await prove(key, witness), await prove(key, witness)];
    await it.check(first);
    await it.check(second);
    for (const point of ["pi_a", "pi_b", "pi_c"]) {
      assert.notDeepEqual(first.proof[point], second.proof[point]);
    }
    assert.deepEqual([key, Buffer.from(witness)], [it.key, it.witness]);
  });

  test(`${scheme} on ${curve}: extreme values, and equal and opposite points`, async (t) => {
    const order = ORDERS[curve];
    const powers = [29n, 32n, 58n, 64n, 128n, 232n, 253n].map((bits) => 1n << bits);
    const edges = [0n, 1n, 2n, order / 2n, ...powers, ...powers.map((power) => power - 1n)];
    const inputs = [
      () => [0n, 0n],
      () => [-1n, -1n],
      (row) => [BigInt(row & 1), BigInt((row >> 1) & 1)],
      (row) => [edges[row % edges.length], -edges[(row * 7) % edges.length]],
      (row) => [dense(row)[0], row % 2 ? dense(row)[0] : -dense(row)[0]],
    ];
    const prover = proverFor(t, 1);
    for (const key of scheme === "gm17" ? [it.key] : [it.key, withoutOurSections(it.key)]) {
      for (const values of inputs.map((input) => solve(curve, rows, input))) {
        const result = await proveWith(prover, { scheme, key, witness: wtns(curve, values) });
        await it.check(result, values);
      }
    }
  });
}

test("a key that snarkjs made", async () => {
  const it = await groth16("bn128", 10, async (circuit, key) => {
    const { powersOfTau, zKey } = snarkjs;
    const [blank, raw, prepared, fresh] = [0, 1, 2, 3].map((step) => join(folder, `step-${step}`));
    await powersOfTau.newAccumulator(curves.bn128, 4, blank);
    await powersOfTau.contribute(blank, raw, "phase 1", "some entropy");
    await powersOfTau.preparePhase2(raw, prepared);
    await zKey.newZKey(circuit, prepared, fresh);
    await zKey.contribute(fresh, key, "phase 2", "more entropy");
  });
  await it.check(await prove(it.key, it.witness));
});

test("several workers share a proof, and its progress rises from 0 to 1", async (t) => {
  // Readers skip an unknown section, and its size brings in more workers.
  const padded = { ...gm17s[1], key: edited(gm17s[1].key, (it) => it.set(99, Buffer.alloc(2e6))) };
  const steps = [];
  for (const workers of [1, 2, 4]) {
    const [prover, progress] = [proverFor(t, workers), []];
    await large.check(await proveWith(prover, large, { onProgress: (it) => progress.push(it) }));
    assert.deepEqual([progress[0], progress.at(-1)], [0, 1]);
    assert(progress.slice(1).every((fraction, index) => fraction > progress[index]));
    steps.push(progress.length);
    await padded.check(await proveWith(prover, padded));
  }
  assert(steps[0] < steps[1] && steps[1] < steps[2]);
});

test("the last four keys stay loaded, and each witness is wiped", async (t) => {
  const [prover, loads] = [proverFor(t, 2), []];
  const source = (id) => ({ ...sourceOf(small, id), load: () => (loads.push(id), key()) });
  const key = sourceOf(small).load;
  for (const id of "abcdae") await prover.preload(source(id));
  const witnesses = [0, 1].map(() => new Uint8Array(small.witness));
  const results = ["a", "b"].map((id, index) => prover.prove(source(id), witnesses[index]));
  for (const result of results) await small.check(await result);
  assert.equal(loads.join(""), "abcdeb");

  const missing = { id: "missing", scheme: "groth16", load: () => Promise.reject(Error("lost")) };
  witnesses.push(new Uint8Array(small.witness));
  await assert.rejects(prover.prove(missing, witnesses[2]), /lost/);
  for (const witness of witnesses) assert(witness.length === 0 || witness.every((it) => it === 0));
});

test("wrong arguments", async () => {
  const { key, witness } = small;
  for (const [message, ...args] of [
    [/proving key must be a Uint8Array/, "circuit.zkey", witness],
    [/witness must be a Uint8Array/, key],
    [/witness is empty/, key, new Uint8Array()],
    [/options must be an object/, key, witness, 7],
    [/must be an AbortSignal/, key, witness, { signal: new AbortController() }],
    [/must be a function/, key, witness, { onProgress: true }],
  ]) {
    await assert.rejects(prove(...args), { name: "ZkayError", code: "arguments", message });
  }
});

test("a bad witness is refused, and the prover goes on", async (t) => {
  const prover = proverFor(t, 2);
  const changed = (wire, value) => wtns("bn128", large.values.with(wire, value));
  for (const [message, witness] of [
    [/does not start with `wtns`/, large.key],
    [/cut off/, large.witness.subarray(0, -1)],
    [/451 values, and the circuit 6001 wires/, small.witness],
    [/it is for bls12-381/, groth16s[1].witness],
    [/first value is not 1/, changed(0, 2n)],
    [/wire 7 is outside the field/, changed(7, ORDERS.bn128)],
    [/the proof does not verify/, changed(7, 1n)],
  ]) {
    await assert.rejects(proveWith(prover, { ...large, witness }), { code: "witness", message });
  }
  await large.check(await proveWith(prover, large));
});

test("a damaged key is refused, and the prover goes on", async (t) => {
  const prover = proverFor(t, 2);
  const damaged = (edit) => edited(large.key, edit);
  for (const [message, key] of [
    [/does not start with `zkey`/, large.witness],
    [/cut off/, large.key.subarray(0, -1)],
    [/section 5 is missing/, damaged((it) => it.delete(5))],
    [/its matrices is out of range/, damaged((it) => it.get(4).fill(0xff, 12, 16))],
    [/not on the curve/, damaged((it) => (it.get(7)[128 * 2001] ^= 1))],
    [/key is damaged/, damaged((it) => it.get(101).fill(0xff, 64 * 7000, 64 * 7001))],
  ]) {
    await assert.rejects(proveWith(prover, { ...large, key }), { code: "proving-key", message });
  }
  await large.check(await proveWith(prover, large));
});

test("no size in a key's header makes the module trap", async (t) => {
  const prover = proverFor(t, 1);
  // Each header has two moduli, and then three sizes.
  for (const [it, header] of [
    [small, 2],
    [gm17s[0], 1],
  ]) {
    for (const at of [0, 36, 72, 76, 80]) {
      const size = (old) => [0, old + 1, old + 2 ** 26, old + 2 ** 31, 2 ** 32 - 1];
      for (let index = 0; index < 5; index++) {
        const key = edited(it.key, (sections) => {
          const body = sections.get(header);
          body.writeUInt32LE(size(body.readUInt32LE(at))[index], at);
        });
        await assert.rejects(proveWith(prover, { ...it, key }), { code: "proving-key" });
      }
    }
  }
});

test("a proof can be cancelled before it starts, in the queue and midway", async (t) => {
  const reason = Error("enough");
  const isReason = (error) => error === reason;
  const signal = AbortSignal.abort(reason);
  await assert.rejects(prove(small.key, small.witness, { signal }), isReason);

  const prover = proverFor(t, 2);
  const [running, queued, progress] = [new AbortController(), new AbortController(), []];
  const onProgress = (fraction) => progress.push(fraction) === 2 && running.abort(reason);
  const first = proveWith(prover, large, { signal: running.signal, onProgress });
  const second = proveWith(prover, large, { signal: queued.signal });
  const third = proveWith(prover, large);
  queued.abort(reason);
  await assert.rejects(second, isReason);
  assert.deepEqual(progress, []);
  await assert.rejects(first, isReason);
  await large.check(await third);
  assert.equal(progress.length, 2);
});

test("closing rejects every proof, even one whose key never comes", async () => {
  const prover = new Prover();
  const stalled = { id: "", scheme: "groth16", load: () => new Promise(() => {}) };
  const open = [prover.prove(stalled, new Uint8Array(small.witness)), proveWith(prover, small)];
  setImmediate(() => prover.close());
  await Promise.all(open.map((proof) => assert.rejects(proof, { code: "closed" })));
  await assert.rejects(proveWith(prover, small), { code: "closed" });
});

test("a prover that is left open does not keep Node alive", async () => {
  await writeFile(join(folder, "large.wtns"), large.witness);
  const script = `
    import { readFileSync } from "node:fs";
    import { Prover } from "${here("../dist/prover/index.js")}";
    const read = (path) => new Uint8Array(readFileSync(path));
    const key = { id: "", scheme: "groth16", load: async () => read("bn128-2000.zkey") };
    console.log(JSON.stringify(await new Prover(2).prove(key, read("large.wtns"))));`;
  const args = ["--input-type=module", "--eval", script];
  const { stdout } = await run(process.execPath, args, { cwd: folder, timeout: 60_000 });
  await large.check(JSON.parse(stdout));
});

test("no secret stays in a worker's memory, after a proof or a failure", async (t) => {
  const module = await WebAssembly.compile(await readFile(here("../dist/wasm/prover.wasm")));
  const instances = t.mock.method(WebAssembly, "Instance");
  const secrets = [];
  t.mock.method(crypto, "getRandomValues", (bytes) => {
    const value = hashed(`r${secrets.length}`) % ORDERS.bn128;
    secrets.push(value);
    bytes.set(littleEndian(value, bytes.length));
  });

  // The module runs on this thread, where its memory can be read.
  const instance = new Instance(module);
  const { memory } = instances.mock.calls[0].result.exports;
  const traces = () => {
    const words = new Set(new BigUint64Array(memory.buffer));
    const forms = secrets.flatMap((value) => [value, (value << 256n) % ORDERS.bn128]);
    const shifted = new BigUint64Array(memory.buffer.slice(4, -4));
    shifted.forEach((word) => words.add(word));
    return forms.filter((form) => words.has(BigInt.asUintN(64, form >> 128n))).length;
  };
  const leader = {
    async request(request, attachments = []) {
      if (request.step === "quotient") assert(traces() > 0, "the search finds nothing");
      const reply = instance.handle({ text: JSON.stringify(request), attachments });
      if ("result" in reply) return reply;
      throw Error(reply.failure?.message ?? reply.crash);
    },
  };

  for (const [key, it] of [small, gm17s[0]].entries()) {
    const load = { key, step: { load: { scheme: it.scheme, cuts: 2 } } };
    const { result: parts } = await leader.request(load, [new Uint8Array(it.key)]);
    const attempt = (values) =>
      runProof({ key, parts, leader, helpers: [] }, new Uint8Array(wtns("bn128", values)));
    secrets.splice(0, Infinity, ...it.values.slice(2));
    await attempt(it.values);
    assert(secrets.length > it.values.length - 2, "no blinding factor was drawn");
    assert.equal(traces(), 0);
    await assert.rejects(attempt(it.values.with(1, 1n)), /does not verify/);
    assert.equal(traces(), 0);
  }
});
