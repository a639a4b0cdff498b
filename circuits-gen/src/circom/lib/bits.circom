pragma circom 2.1.4;

// Bits and single field elements.
//
// Throughout the library bit 0 is the least significant, and a template trusts its inputs to be
// what it asks for (bits, or limbs in range) and guarantees the same of its outputs.
//
// Every `<--` is a hint: a value that the prover may choose. The comment beside it says what
// leaves the prover no choice.
//
// A row is written `0 - f(x) === 0` because circom 2.2 crashes on a bare call beside `===`.
// Components in loops have names, because circomspect skips a template with anonymous ones there.

// The number that `count` bits make, from bit `first` up. It is linear, so it costs no row.
function pack(bits, first, count) {
    var sum = 0;
    for (var i = count - 1; i >= 0; i--) {
        sum = 2 * sum + bits[first + i];
    }
    return sum;
}

// The sum of `count` values. If they are bits or limbs, it is zero only when they all are.
function total(values, count) {
    var sum = 0;
    for (var i = 0; i < count; i++) {
        sum += values[i];
    }
    return sum;
}

function min(a, b) {
    return a < b ? a : b;
}

// Holds if `in` < 2^n, and gives its bits. 2^252 is below both field orders, so they are unique.
template Bits(n) {
    signal input in;
    signal output out[n];
    assert(n <= 252);

    for (var i = 0; i < n; i++) {
        out[i] <-- (in >> i) & 1; // hint: a bit, and the bits add up to `in`
        out[i] * (out[i] - 1) === 0;
    }
    in - pack(out, 0, n) === 0;
}

// Holds if `in` < 2^n. The top bit is what the others leave over, which saves a row.
template InRange(n) {
    signal input in;
    signal bits[n - 1];
    assert(n >= 2 && n <= 252);

    for (var i = 0; i < n - 1; i++) {
        bits[i] <-- (in >> i) & 1; // hint: a bit, and what is left of `in` is 0 or 2^(n-1)
        bits[i] * (bits[i] - 1) === 0;
    }
    var top = in - pack(bits, 0, n - 1);
    top * (top - (1 << (n - 1))) === 0;
}

// Holds if each of `count` values is below 2^n.
template AllInRange(count, n) {
    signal input in[count];

    component range[count];
    for (var i = 0; i < count; i++) {
        range[i] = InRange(n);
        range[i].in <== in[i];
    }
}

// The low 32 bits of `in` < 2^(32 + carries). The top carry is what the other bits leave over.
template Truncate32(carries) {
    signal input in;
    signal output out[32];
    signal carry[carries - 1];

    for (var i = 0; i < 32; i++) {
        out[i] <-- (in >> i) & 1; // hint: a bit, and the bits and carries add up to `in`
        out[i] * (out[i] - 1) === 0;
    }
    var top = in - pack(out, 0, 32);
    for (var i = 0; i < carries - 1; i++) {
        carry[i] <-- (in >> (32 + i)) & 1; // hint: as above
        carry[i] * (carry[i] - 1) === 0;
        top -= carry[i] * (1 << (32 + i));
    }
    top * (top - (1 << (31 + carries))) === 0;
}

// 1 if `in` is zero, else 0.
template IsZero() {
    signal input in;
    signal output out;

    // hint: if `in` is zero it has no effect, and otherwise the last row makes it the inverse
    signal inverse <-- in == 0 ? 0 : 1 / in;
    out <== 1 - in * inverse;
    in * out === 0;
}

// Holds if the bit `guard` is 0, or the arrays are equal.
template EqualIf(n) {
    signal input guard, a[n], b[n];

    for (var i = 0; i < n; i++) {
        guard * (a[i] - b[i]) === 0;
    }
}

// `a` if the bit `condition` is 1, else `b`.
template Select(n) {
    signal input condition, a[n], b[n];
    signal output out[n];

    for (var i = 0; i < n; i++) {
        out[i] <== b[i] + condition * (a[i] - b[i]);
    }
}

template Not(n) {
    signal input a[n];
    signal output out[n];

    for (var i = 0; i < n; i++) {
        out[i] <== 1 - a[i];
    }
}

template And(n) {
    signal input a[n], b[n];
    signal output out[n];

    for (var i = 0; i < n; i++) {
        out[i] <== a[i] * b[i];
    }
}

template Or(n) {
    signal input a[n], b[n];
    signal output out[n];

    for (var i = 0; i < n; i++) {
        out[i] <== a[i] + b[i] - a[i] * b[i];
    }
}

template Xor(n) {
    signal input a[n], b[n];
    signal output out[n];

    for (var i = 0; i < n; i++) {
        out[i] <== a[i] + b[i] - 2 * a[i] * b[i];
    }
}

// For bits a, b and c, this is zero exactly when out = a ^ b ^ c. Its second factor is never
// zero, so it has one root, and that is a bit.
function xor3Row(out, a, b, c) {
    return (out + 2 * (a + b) + 7 * c) * (a + b - 4 * c + 1) - 6 * (a + b - 4 * c);
}

template Xor3(n) {
    signal input a[n], b[n], c[n];
    signal output out[n];

    for (var i = 0; i < n; i++) {
        out[i] <-- a[i] ^ b[i] ^ c[i]; // hint: the one root of the next row
        0 - xor3Row(out[i], a[i], b[i], c[i]) === 0;
    }
}
