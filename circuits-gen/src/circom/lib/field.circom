pragma circom 2.1.4;

include "bits.circom";
include "constants.circom";

// Bit i of r - 1, the largest element of the field.
function largestBit(i) {
    return ((0 - 1) >> i) & 1;
}

// The runs of zeros in r - 1.
function zeroRuns() {
    var runs = 0;
    var bits = fieldBits();
    for (var i = 0; i < bits; i++) {
        runs += (1 - largestBit(i)) * largestBit(i + 1);
    }
    return runs;
}

// The 256 bits of the integer below r that `in` stands for. Without the bound, `in + r` would give
// a prover a second choice of bits, and so a second key or pad.
//
// A number exceeds r - 1 exactly when it has a one where r - 1 has a zero, and above that place
// lacks none of the ones of r - 1.
template FieldBits() {
    signal input in;
    signal output out[256];
    signal slack[zeroRuns()];

    var bits = fieldBits();
    for (var i = 0; i < 256; i++) {
        if (i < bits) {
            out[i] <-- (in >> i) & 1; // hint: bits, which add up to `in` and are below r
            out[i] * (out[i] - 1) === 0;
        } else {
            out[i] <== 0;
        }
    }
    in - pack(out, 0, bits) === 0;

    var lacking = 0;
    var surplus = 0;
    var run = 0;
    for (var i = bits - 1; i >= 0; i--) {
        if (largestBit(i) == 1) {
            lacking += 1 - out[i];
        } else {
            surplus += out[i];
            if (i == 0 || largestBit(i - (i > 0)) == 1) {
                // hint: has no other use, and exists unless there is a surplus with nothing lacking
                slack[run] <-- surplus == 0 || lacking == 0 ? 0 : surplus / lacking;
                slack[run] * lacking === surplus;
                surplus = 0;
                run++;
            }
        }
    }
}
