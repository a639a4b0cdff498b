pragma circom 2.1.4;

include "bits.circom";

// Numbers of 2048 bits, as 64 digits of 32 bits with the least significant first.

// The coefficients of the product of two polynomials.
function convolve(a, b) {
    var product[127];
    for (var i = 0; i < 64; i++) {
        for (var j = 0; j < 64; j++) {
            product[i + j] += a[i] * b[j];
        }
    }
    return product;
}

// The quotient and the remainder of `product`, at 2^32, by n. This is Knuth's Algorithm D, so the
// top bit of n must be set. Three digits by two give each quotient digit, or one too many.
function bigDivide(product, n) {
    var mask = (1 << 32) - 1;
    var rest[128];
    var carry = 0;
    for (var i = 0; i < 127; i++) {
        carry += product[i];
        rest[i] = carry & mask;
        carry >>= 32;
    }
    rest[127] = carry;

    var result[2][64];
    for (var j = 63; j >= 0; j--) {
        var head = (rest[j + 64] << 64) + (rest[j + 63] << 32) + rest[j + 62];
        var q = head \ ((n[63] << 32) + n[62]);
        var borrow = 0;
        for (var i = 0; i < 64; i++) {
            var digit = rest[j + i] + (1 << 72) - q * n[i] - borrow;
            rest[j + i] = digit & mask;
            borrow = (1 << 40) - (digit >> 32);
        }
        if (borrow > rest[j + 64]) {
            q--;
            carry = 0;
            for (var i = 0; i < 64; i++) {
                carry += rest[j + i] + n[i];
                rest[j + i] = carry & mask;
                carry >>= 32;
            }
        }
        result[0][j] = q;
    }
    for (var i = 0; i < 64; i++) {
        result[1][i] = rest[i];
    }
    return result;
}

// A polynomial's values at x and at -x, from its even and its odd part.
function evaluatePair(coefficients, count, x) {
    var part[2] = [0, 0];
    var square = x * x;
    for (var i = count - 1; i >= 0; i--) {
        part[i & 1] = part[i & 1] * square + coefficients[i];
    }
    return [part[0] + x * part[1], part[0] - x * part[1]];
}

// A number below 2^2048 that is congruent to a * b modulo n. An honest prover gives the least.
template BigMulMod() {
    signal input a[64], b[64], n[64];
    signal output out[64];

    var product[127] = convolve(a, b);
    var division[2][64] = bigDivide(product, n);
    signal quotient[64];
    for (var i = 0; i < 64; i++) {
        // hint: digits, and a * b - quotient * n - out is zero over the integers
        quotient[i] <-- division[0][i];
        out[i] <-- division[1][i]; // hint: as above
    }
    AllInRange(64, 32)(quotient);
    AllInRange(64, 32)(out);

    // As polynomials, difference = a * b - quotient * n.
    var multiple[127] = convolve(quotient, n);
    signal difference[127];
    for (var k = 0; k < 127; k++) {
        difference[k] <-- product[k] - multiple[k]; // hint: of degree 126, and right at 127 points
    }
    signal multipleAt[127];
    for (var x = 0; x < 64; x++) {
        var aAt[2] = evaluatePair(a, 64, x);
        var bAt[2] = evaluatePair(b, 64, x);
        var quotientAt[2] = evaluatePair(quotient, 64, x);
        var nAt[2] = evaluatePair(n, 64, x);
        var differenceAt[2] = evaluatePair(difference, 127, x);
        for (var side = 0; side < 1 + (x > 0); side++) {
            multipleAt[2 * x - side] <== quotientAt[side] * nAt[side];
            aAt[side] * bAt[side] === multipleAt[2 * x - side] + differenceAt[side];
        }
    }

    // difference - out is zero at 2^32. Its coefficients are within 2^70 of zero, so six at a
    // time and a carry stay within 2^231, and the carry out within 2^38: nothing wraps the field.
    signal raisedCarry[21];
    var carry = 0;
    for (var group = 0; group < 21; group++) {
        for (var k = 6 * group; k < 6 * group + 6; k++) {
            var coefficient = difference[k];
            if (k < 64) {
                coefficient -= out[k];
            }
            carry += coefficient * (1 << (32 * (k % 6)));
        }
        raisedCarry[group] <== carry / (1 << 192) + (1 << 38);
        carry = raisedCarry[group] - (1 << 38);
    }
    AllInRange(21, 39)(raisedCarry);
    carry + difference[126] === 0;
}

// A number that is congruent to base^65537 modulo n.
template BigPower65537() {
    signal input base[64], n[64];
    signal output out[64];

    signal squares[17][64];
    component square[16];
    squares[0] <== base;
    for (var i = 0; i < 16; i++) {
        square[i] = BigMulMod();
        square[i].a <== squares[i];
        square[i].b <== squares[i];
        square[i].n <== n;
        squares[i + 1] <== square[i].out;
    }
    out <== BigMulMod()(squares[16], base, n);
}

// Digits 4k to 4k + 3, as one limb of 128 bits.
function bigLimb(digits, k) {
    var limb = 0;
    for (var i = 3; i >= 0; i--) {
        limb = limb * (1 << 32) + digits[4 * k + i];
    }
    return limb;
}

// Holds if a < b: the limbs agree from the top down to one in which b is greater.
template BigLess() {
    signal input a[64], b[64];
    signal gap[17];
    component tied[16];

    // From the top down, the gap keeps the first difference that is not zero.
    gap[16] <== 0;
    for (var k = 15; k >= 0; k--) {
        tied[k] = IsZero();
        tied[k].in <== gap[k + 1];
        gap[k] <== gap[k + 1] + tied[k].out * (bigLimb(b, k) - bigLimb(a, k));
    }
    InRange(128)(gap[0] - 1);
}
