pragma circom 2.1.4;

include "bits.circom";

// Words of n = 8, 16, ... 256 bits, in two's complement.
//
// A word has two forms: its n bits, and its limbs. Up to 248 bits it is one limb. At 256 bits it
// is two of 128 bits, the low one first. A template takes the form that it needs least work from,
// and gives the one that it has.

function limbCount(n) {
    return n == 256 ? 2 : 1;
}

function limbWidth(n) {
    return n == 256 ? 128 : n;
}

// The bits of a word. Holds only if the limbs are in range.
template ToBits(n) {
    signal input limbs[limbCount(n)];
    signal output bits[n];

    var width = limbWidth(n);
    component split[limbCount(n)];
    for (var k = 0; k < limbCount(n); k++) {
        split[k] = Bits(width);
        split[k].in <== limbs[k];
        for (var i = 0; i < width; i++) {
            bits[k * width + i] <== split[k].out[i];
        }
    }
}

template ToLimbs(n) {
    signal input bits[n];
    signal output limbs[limbCount(n)];

    for (var k = 0; k < limbCount(n); k++) {
        limbs[k] <== pack(bits, k * limbWidth(n), limbWidth(n));
    }
}

// The bits of a constant word. It costs no row.
template Constant(n, limbs) {
    signal output bits[n];

    for (var i = 0; i < n; i++) {
        bits[i] <== (limbs[i \ limbWidth(n)] >> (i % limbWidth(n))) & 1;
    }
}

// The bits of an n-bit word, cut or extended to m.
template Cast(n, signed, m) {
    signal input in[n];
    signal output out[m];

    for (var i = 0; i < m; i++) {
        if (i < n || signed == 1) {
            out[i] <== in[min(i, n - 1)];
        } else {
            out[i] <== 0;
        }
    }
}

template ShiftLeft(n, places) {
    signal input in[n];
    signal output out[n];

    for (var i = 0; i < n; i++) {
        if (i < places) {
            out[i] <== 0;
        } else {
            out[i] <== in[i - places];
        }
    }
}

// Copies the sign in if the word is signed.
template ShiftRight(n, signed, places) {
    signal input in[n];
    signal output out[n];

    for (var i = 0; i < n; i++) {
        if (i + places < n || signed == 1) {
            out[i] <== in[min(i + places, n - 1)];
        } else {
            out[i] <== 0;
        }
    }
}

// ~a, from limbs to limbs.
template Complement(n) {
    signal input a[limbCount(n)];
    signal output out[limbCount(n)];

    for (var k = 0; k < limbCount(n); k++) {
        out[k] <== (1 << limbWidth(n)) - 1 - a[k];
    }
}

// The low n bits of a + b, or of a - b if `subtract` is 1. The latter is a + ~b + 1.
template Sum(n, subtract) {
    signal input a[limbCount(n)], b[limbCount(n)];
    signal output bits[n];

    var width = limbWidth(n);
    var carry = subtract;
    component split[limbCount(n)];
    for (var k = 0; k < limbCount(n); k++) {
        split[k] = Bits(width + 1);
        split[k].in <== a[k] + (1 - 2 * subtract) * b[k] + subtract * ((1 << width) - 1) + carry;
        for (var i = 0; i < width; i++) {
            bits[k * width + i] <== split[k].out[i];
        }
        carry = split[k].out[width];
    }
}

// Wrapping a + b, from limbs to bits.
template Add(n) {
    signal input a[limbCount(n)], b[limbCount(n)];
    signal output bits[n] <== Sum(n, 0)(a, b);
}

// Wrapping a - b, from limbs to bits.
template Sub(n) {
    signal input a[limbCount(n)], b[limbCount(n)];
    signal output bits[n] <== Sum(n, 1)(a, b);
}

// Wrapping -a if the bit `negate` is 1, else a, from limbs to bits: 0 - a is ~a + 1.
template NegateIf(n) {
    signal input negate, a[limbCount(n)];
    signal output bits[n];

    signal flipped[limbCount(n)], one[limbCount(n)];
    for (var k = 0; k < limbCount(n); k++) {
        flipped[k] <== a[k] + negate * ((1 << limbWidth(n)) - 1 - 2 * a[k]);
        one[k] <== (k == 0) * negate;
    }
    bits <== Add(n)(flipped, one);
}

// a == b, from limbs.
template Equal(n) {
    signal input a[limbCount(n)], b[limbCount(n)];
    signal output out;

    signal low <== IsZero()(a[0] - b[0]);
    if (n == 256) {
        signal high <== IsZero()(a[1] - b[1]);
        out <== low * high;
    } else {
        out <== low;
    }
}

// Unsigned a < b, from limbs. The highest limb that differs decides, so only it is split.
template Less(n) {
    signal input a[limbCount(n)], b[limbCount(n)];
    signal output out;

    var width = limbWidth(n);
    var gap = b[0] - a[0];
    if (n == 256) {
        signal tied <== IsZero()(b[1] - a[1]);
        signal lowGap <== tied * gap;
        gap = b[1] - a[1] + lowGap;
    }
    // 2^width - 1 + gap reaches 2^width exactly when the gap is positive.
    signal bits[width + 1] <== Bits(width + 1)((1 << width) - 1 + gap);
    out <== bits[width];
}

// Signed a < b, from limbs and sign bits. Flipping both sign bits makes it an unsigned comparison.
template SignedLess(n) {
    signal input a[limbCount(n)], aSign, b[limbCount(n)], bSign;
    signal output out;

    component less = Less(n);
    for (var k = 0; k < limbCount(n); k++) {
        var half = k == limbCount(n) - 1 ? 1 << (limbWidth(n) - 1) : 0;
        less.a[k] <== a[k] + half * (1 - 2 * aSign);
        less.b[k] <== b[k] + half * (1 - 2 * bSign);
    }
    out <== less.out;
}
