pragma circom 2.1.4;

include "bigint.circom";
include "check.circom";

// What the RSA ciphers share: RSAEP of RFC 8017, with e = 65537 and a modulus of 2048 bits.

// The digits of the modulus. The stand-in for a missing one is 2^2048 - 1.
template PrepareKey() {
    signal input key[16];
    signal output prepared[64];
    signal output missing <== IsZero()(total(key, 16));

    component split[16];
    for (var k = 0; k < 16; k++) {
        split[k] = Bits(128);
        split[k].in <== key[15 - k] + missing * ((1 << 128) - 1);
        for (var i = 0; i < 4; i++) {
            prepared[4 * k + i] <== pack(split[k].out, 32 * i, 32);
        }
    }
}

// Holds if `active` is 0, or `cipher` is block^65537 mod n and has the inverse `inverse`.
//
// The PKI's check makes x -> x^e one-to-one only on numbers prime to n. The block is such a number
// exactly when the ciphertext is, and inverting the public one of the two can leak nothing.
template RsaMatches() {
    signal input active, n[64], block[64], cipher[16], inverse[64];

    signal power[64] <== BigPower65537()(block, n);
    BigLess()(power, n);
    for (var k = 0; k < 16; k++) {
        active * (bigLimb(power, k) - cipher[15 - k]) === 0;
    }

    AllInRange(64, 32)(inverse);
    signal unit[64] <== BigMulMod()(power, inverse, n);
    active * (unit[0] - 1) === 0;
    active * (total(unit, 64) - 1) === 0;
}
