// A circuit that takes any inputs, as the files of circom.
//
// Row i says (xᵢ + tᵢ + 5)·(−3)·(xᵢ₊₁ + tᵢ₊₁) = yᵢ, with the indices in a circle. Only y₀ is public.
// xᵢ and tᵢ have the same points in a key, so an MSM meets equal and opposite points.

export const ORDERS = {
  bn128: 0x30644e72e131a029b85045b68181585d2833e84879b9709143e1f593f0000001n,
  bls12381: 0x73eda753299d7d483339d80809a1d80553bda402fffe5bfeffffffff00000001n,
};

export function littleEndian(value, bytes) {
  return Buffer.from(value.toString(16).padStart(2 * bytes, "0"), "hex").reverse();
}

const u32 = (value) => littleEndian(value, 4);
const u64 = (value) => littleEndian(value, 8);
const scalar = (value) => littleEndian(value, 32);

/** A `.r1cs`, `.wtns` or key file, from a map of its sections. */
function container({ head, sections }) {
  const parts = [...sections].flatMap(([id, body]) => [u32(id), u64(body.length), body]);
  return Buffer.concat([head, u32(sections.size), ...parts]);
}

/** A changed copy of such a file. `edit` gets the map. */
export function edited(original, edit) {
  const [file, sections] = [Buffer.from(original), new Map()];
  for (let at = 12; at < file.length;) {
    const end = at + 12 + file.readUInt32LE(at + 4);
    sections.set(file.readUInt32LE(at), file.subarray(at + 12, end));
    at = end;
  }
  edit(sections);
  return container({ head: file.subarray(0, 8), sections });
}

function circomFile(magic, version, bodies) {
  const sections = new Map(bodies.map((parts, index) => [index + 1, Buffer.concat(parts)]));
  return container({ head: Buffer.concat([Buffer.from(magic), u32(version)]), sections });
}

export function r1cs(curve, rows) {
  const [order, wires] = [ORDERS[curve], 1 + 3 * rows];
  const term = (wire, coefficient) => [u32(wire), scalar(coefficient)];
  const pair = (row, coefficient) =>
    [1, 2].flatMap((side) => term(rows + 2 * (row % rows) + side, coefficient));
  const constraints = Array.from({ length: rows }, (_, row) => [
    [u32(3), term(0, 5n), pair(row, 1n)],
    [u32(2), pair(row + 1, order - 3n)],
    [u32(1), term(1 + row, 1n)],
  ]);
  return circomFile("r1cs", 1, [
    [u32(32), scalar(order), ...[wires, 1, 0, 2 * rows].map(u32), u64(wires), u32(rows)],
    constraints.flat(3),
    Array.from({ length: wires }, (_, wire) => u64(wire)),
  ]);
}

/** The value of each wire, where `inputs(i)` gives xᵢ and tᵢ. */
export function solve(curve, rows, inputs) {
  const reduced = (value) => ((value % ORDERS[curve]) + ORDERS[curve]) % ORDERS[curve];
  const pairs = Array.from({ length: rows }, (_, row) => inputs(row));
  const sums = pairs.map(([x, t]) => x + t);
  const products = sums.map((sum, row) => (sum + 5n) * -3n * sums[(row + 1) % rows]);
  return [1n, ...products, ...pairs.flat()].map(reduced);
}

export function wtns(curve, values) {
  const header = [u32(32), scalar(ORDERS[curve]), u32(values.length)];
  return circomFile("wtns", 2, [header, values.map(scalar)]);
}
