pragma circom 2.1.4;

include "word.circom";

// Products and quotients of words. Up to 120 bits a whole product fits in the field. Wider words
// are multiplied as digits of 64 bits.

// Digit k of an n-bit word.
function digit(bits, n, k) {
    return pack(bits, 64 * k, min(64, n - 64 * k));
}

function digitCount(n) {
    return (n + 63) \ 64;
}

// Wrapping a * b for n <= 120, from limbs to bits.
template Mul(n) {
    signal input a[1], b[1];
    signal output bits[n];
    assert(n <= 120);

    signal product[2 * n] <== Bits(2 * n)(a[0] * b[0]);
    bits <== Cast(2 * n, 0, n)(product);
}

// a * b = low + 2^128 high + (terms from 2^256 up), where low < 2^194 and high < 2^195.
template LowProduct(n) {
    signal input a[n], b[n];
    signal output low, high;

    var digits = digitCount(n);
    signal term[digits == 4 ? 10 : (digits == 3 ? 8 : 4)];
    var half[2] = [0, 0];
    var next = 0;
    for (var i = 0; i < digits; i++) {
        for (var j = 0; j < digits && i + j < 4; j++) {
            term[next] <== digit(a, n, i) * digit(b, n, j);
            half[(i + j) \ 2] += term[next] * (1 << (64 * ((i + j) % 2)));
            next++;
        }
    }
    low <== half[0];
    high <== half[1];
}

// Wrapping a * b for n >= 128, from bits to bits.
template WideMul(n) {
    signal input a[n], b[n];
    signal output bits[n];
    assert(n >= 128);

    signal (low, high) <== LowProduct(n)(a, b);
    signal lowBits[194] <== Bits(194)(low);
    for (var i = 0; i < 128; i++) {
        bits[i] <== lowBits[i];
    }
    if (n > 128) {
        signal highBits[196] <== Bits(196)(high + pack(lowBits, 128, 66));
        for (var i = 128; i < n; i++) {
            bits[i] <== highBits[i - 128];
        }
    }
}

// The quotient and the remainder, each as a low and a high half of 128 bits, as are a and b > 0.
function longDivide(a, b) {
    var base = 1 << 128;
    var result[2][2] = [[0, 0], [0, 0]];
    for (var i = 255; i >= 0; i--) {
        var low = 2 * result[1][0] + ((a[i \ 128] >> (i % 128)) & 1);
        var high = 2 * result[1][1] + (low >> 128);
        low = low & (base - 1);
        var fits = high > b[1] || (high == b[1] && low >= b[0]);
        var borrow = fits && low < b[0];
        result[0][i \ 128] += fits * (1 << (i % 128));
        result[1] = [low - fits * b[0] + borrow * base, high - fits * b[1] - borrow];
    }
    return result;
}

// Unsigned a / b and a % b for n <= 120, from limbs to bits. Both are 0 if b is.
template DivRem(n) {
    signal input a[1], b[1];
    signal output quotient[n], remainder[n];
    assert(n <= 120);

    // A division by zero becomes 0 / 1.
    signal byZero <== IsZero()(b[0]);
    signal dividend <== a[0] * (1 - byZero);
    var divisor = b[0] + byZero;

    signal q <-- dividend \ divisor; // hint: in range, and leaves a remainder below the divisor
    signal r <== dividend - q * divisor;
    quotient <== Bits(n)(q);
    remainder <== Bits(n)(r);
    InRange(n)(divisor - 1 - r);
}

// Unsigned a / b and a % b for n >= 128, from bits to bits. Both are 0 if b is.
template WideDivRem(n) {
    signal input a[n], b[n];
    signal output quotient[n], remainder[n];
    assert(n >= 128);

    // A division by zero becomes 0 / 1.
    signal byZero <== IsZero()(pack(b, 0, 128) + pack(b, 128, n - 128));
    signal dividend[2], divisor[n];
    dividend[0] <== pack(a, 0, 128) * (1 - byZero);
    dividend[1] <== pack(a, 128, n - 128) * (1 - byZero);
    divisor[0] <== b[0] + byZero;
    for (var i = 1; i < n; i++) {
        divisor[i] <== b[i];
    }

    var result[2][2] = longDivide(dividend, [pack(divisor, 0, 128), pack(divisor, 128, n - 128)]);
    for (var i = 0; i < n; i++) {
        // hint: bits, and quotient * divisor + remainder is the dividend, over the integers
        quotient[i] <-- (result[0][i \ 128] >> (i % 128)) & 1;
        quotient[i] * (quotient[i] - 1) === 0;
    }
    for (var i = 0; i < n; i++) {
        remainder[i] <-- (result[1][i \ 128] >> (i % 128)) & 1; // hint: as above, and < divisor
        remainder[i] * (remainder[i] - 1) === 0;
    }

    // No term of the product reaches 2^256. Digits are not negative, so their sums stand for them.
    for (var i = 1; i < digitCount(n); i++) {
        var tooHigh = 0;
        for (var j = 4 - i; j < digitCount(n); j++) {
            tooHigh += digit(divisor, n, j);
        }
        digit(quotient, n, i) * tooHigh === 0;
    }
    signal (low, high) <== LowProduct(n)(quotient, divisor);
    var carry = (low + pack(remainder, 0, 128) - dividend[0]) / (1 << 128);
    InRange(67)(carry);
    high + pack(remainder, 128, n - 128) + carry === dividend[1];

    signal reduced <== Less(n)(ToLimbs(n)(remainder), ToLimbs(n)(divisor));
    reduced === 1;
}

// |a| / |b| and |a| % |b|, from limbs and sign bits to bits.
template DivRemOfSizes(n) {
    signal input a[limbCount(n)], aSign, b[limbCount(n)], bSign;
    signal output quotient[n], remainder[n];

    if (n <= 120) {
        signal aSize <== a[0] + aSign * ((1 << n) - 2 * a[0]);
        signal bSize <== b[0] + bSign * ((1 << n) - 2 * b[0]);
        (quotient, remainder) <== DivRem(n)([aSize], [bSize]);
    } else {
        (quotient, remainder) <== WideDivRem(n)(NegateIf(n)(aSign, a), NegateIf(n)(bSign, b));
    }
}

// Signed a / b, rounded towards zero. It is 0 if b is, and MIN / -1 is MIN.
template SignedDiv(n) {
    signal input a[limbCount(n)], aSign, b[limbCount(n)], bSign;
    signal output bits[n];

    signal size[n];
    // circomspect: the remainder is constrained inside the template, and not needed here
    (size, _) <== DivRemOfSizes(n)(a, aSign, b, bSign);
    bits <== NegateIf(n)(aSign + bSign - 2 * aSign * bSign, ToLimbs(n)(size));
}

// Signed a % b, with the sign of a. It is 0 if b is.
template SignedRem(n) {
    signal input a[limbCount(n)], aSign, b[limbCount(n)], bSign;
    signal output bits[n];

    signal size[n];
    // circomspect: the quotient is constrained inside the template, and not needed here
    (_, size) <== DivRemOfSizes(n)(a, aSign, b, bSign);
    bits <== NegateIf(n)(aSign, ToLimbs(n)(size));
}
