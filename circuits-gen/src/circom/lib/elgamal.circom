pragma circom 2.1.4;

include "edwards.circom";
include "field.circom";

// Twisted ElGamal, for the `<+>` values that a hidden factor can reach: C = m G0 + r G and D = r P.
// A ciphertext is the four limbs of C, then those of D. A plaintext counts as signed.

// The point P with the u of `key` and an even v. With the other v, a payer could write what the
// owner cannot read. A missing (zero) key is swapped for a fixed one.
template KeyPoint() {
    signal input key[2], v;
    signal output out[2], missing;

    var standIn[2] = generator();
    var A = montgomeryA();
    missing <== IsZero()(key[0] + key[1]);
    var u = key[0] * (1 << 128) + key[1] + missing * standIn[0];
    signal uSquared <== u * u;
    signal vSquared <== v * v;
    vSquared === u * (uSquared + A * u + 1);
    signal bits[256] <== FieldBits()(v);
    (1 - missing) * bits[0] === 0;

    out[0] <-- u / v; // hint: a quotient. On the curve v is zero only where u is.
    out[0] * v === u;
    out[1] <-- (u - 1) / (u + 1); // hint: a quotient. Where u + 1 is zero, u - 1 is not.
    out[1] * (u + 1) === u - 1;
}

// Under the dummy cipher every P is G.
template DummyKeyPoint() {
    signal input key[2];
    signal output out[2] <== blindingBase();
    signal output missing <== IsZero()(key[0] + key[1]);
}

// The bits of an x for which `key` is x G. Modulo the order of G there is one.
template KeyScalar() {
    signal input scalar, key[2];
    signal output bits[orderBits()] <== Bits(orderBits())(scalar);

    signal point[2] <== PlusFixed(orderBits(), 0, blindingBase())([0, 1], bits);
    point === key;
}

// Holds if `active` is 0, or `cipher` starts with c + r G and d + r P. `key` is the powers of P.
template Blinded(size) {
    signal input active, keyMissing, key[orderBits()][2], c[2], d[2], cipher[size], r;

    var n = orderBits();
    active * keyMissing === 0;
    signal bits[n] <== Bits(n)(r);
    IsPointAt(size, 0)(active, cipher, PlusFixed(n, 0, blindingBase())(c, bits));
    IsPointAt(size, 4)(active, cipher, PlusPowers(n, 0)(d, bits, key));
}

// Holds if `active` is 0, or `cipher` is an encryption of `plain`.
template ElGamalEncryption(n) {
    signal input active, keyMissing, key[orderBits()][2], plain[n], cipher[8], r;

    signal c[2] <== PlusFixed(n, 1, limbBase(0))([0, 1], plain);
    Blinded(8)(active, keyMissing, key, c, [0, 1], cipher, r);
}

// Holds if `active` is 0, or the first ciphertext is the second times `factor`, blinded afresh.
template ElGamalProduct(n) {
    signal input active, keyMissing, key[orderBits()][2], factor[n], ciphers[16], r;

    signal c[2] <== PlusPowers(n, 1)([0, 1], factor, Powers(n)(PointAt(16, 8)(active, ciphers)));
    signal d[2] <== PlusPowers(n, 1)([0, 1], factor, Powers(n)(PointAt(16, 12)(active, ciphers)));
    Blinded(16)(active, keyMissing, key, c, d, ciphers, r);
}

// Holds if `active` is 0, or x (C - m G0) = D for an m of 41 bits that wraps to `plain`.
template ElGamalDecryption(n) {
    signal input active, keyMissing, x[orderBits()], plain[n], cipher[8], m;

    active * keyMissing === 0;
    signal bits[41] <== Bits(41)(m);
    active * (pack(bits, 0, n) - pack(plain, 0, n)) === 0;

    var base[2] = limbBase(0);
    var size = orderBits();
    signal mask[2] <== PlusFixed(41, 1, [-base[0], base[1]])(PointAt(8, 0)(active, cipher), bits);
    IsPointAt(8, 4)(active, cipher, PlusPowers(size, 0)([0, 1], x, Powers(size)(mask)));
}
