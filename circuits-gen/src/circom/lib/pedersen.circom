pragma circom 2.1.4;

include "edwards.circom";
include "field.circom";
include "poseidon.circom";

// The notes and the openings of `<+>` values. For a type of n bits, the point M0 G0 + M1 G1 + R G
// stands for M0 + 2^128 M1 modulo 2^n. Up to 128 bits there is no M1.

function limbsOfType(n) {
    return (n + 127) \ 128;
}

// That point. `limbs` is the bits of M0 and then any of M1, `width` for each but perhaps the last.
template Commit(size, width, signed, blindingSize) {
    signal input limbs[size], blinding[blindingSize];
    signal output out[2];

    var count = (size + width - 1) \ width;
    component term[count + 1];
    term[0] = PlusFixed(blindingSize, 0, blindingBase());
    term[0].start <== [0, 1];
    term[0].bits <== blinding;
    for (var k = 0; k < count; k++) {
        var bits = min(width, size - k * width);
        term[k + 1] = PlusFixed(bits, signed, limbBase(k));
        term[k + 1].start <== term[k].out;
        for (var i = 0; i < bits; i++) {
            term[k + 1].bits[i] <== limbs[k * width + i];
        }
    }
    out <== term[count].out;
}

// Holds if `active` is 0, or the point, the body and the header in `note` are a note of `plain`.
//
// The same bits go into the body and into the point, and the pads and the blinding have one set of
// bits each. Otherwise a payer could plant a note that does not open.
template Note(n) {
    signal input active, keyMissing, shared, plain[n], note[8], domain;

    active * keyMissing === 0;
    var word = (1 << 248) + domain;
    signal state[5] <== Poseidon()([(1 << 65) + n, shared, note[6], note[7], word]);

    var count = limbsOfType(n);
    component pad[count], body[count];
    for (var k = 0; k < count; k++) {
        var bits = min(128, n - 128 * k);
        pad[k] = FieldBits();
        pad[k].in <== state[1 + k];
        body[k] = Bits(bits + 1);
        body[k].in <== pack(plain, 128 * k, bits) + pack(pad[k].out, 0, bits);
        active * (pack(body[k].out, 0, bits) - note[5 - k]) === 0;
    }
    if (count == 1) {
        // The contract keeps a record in this half.
        active * note[4] === 0;
    }
    IsPointAt(8, 0)(active, note, Commit(n, 128, 0, 256)(plain, FieldBits()(state[3])));
}

// Holds if `active` is 0, or `point` stands for `plain`. The prover gives each M in 217 bits of two's
// complement. That is too few to reach the order of G, which would open it to another value.
template Opening(n) {
    signal input active, plain[n], point[4], limbs[limbsOfType(n)], blinding;

    var count = limbsOfType(n);
    signal bits[217 * count], carry[count];
    component split[count];
    for (var k = 0; k < count; k++) {
        split[k] = Bits(217);
        split[k].in <== limbs[k];
        for (var i = 0; i < 217; i++) {
            bits[217 * k + i] <== split[k].out[i];
        }
        // What M0 has above 128 bits, extended by its sign, is added to M1.
        var width = min(128, n - 128 * k);
        var sum = pack(split[k].out, 0, width);
        for (var i = 0; i < k * width; i++) {
            sum += bits[min(128 + i, 216)] * (1 << i);
        }
        carry[k] <== active * (sum - pack(plain, 128 * k, width));
        carry[k] * (carry[k] - (1 << width)) === 0;
    }
    var size = orderBits();
    IsPointAt(4, 0)(active, point, Commit(217 * count, 217, 1, size)(bits, Bits(size)(blinding)));
}
