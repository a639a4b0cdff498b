pragma circom 2.1.4;

include "check.circom";
include "curve.circom";
include "field.circom";

// What the ECDH ciphers share. A key is the u of a point, which the PKI has checked to be below r
// and of prime order. A ciphertext is a body and a header of two limbs each.

// The bits of the sender's secret. Holds only if it is the secret of `key`.
template OwnSecret() {
    signal input secret, key[2];
    signal output bits[248] <== Bits(248)(secret);

    signal u <== TimesGenerator()(bits);
    u === key[0] * (1 << 128) + key[1];
}

// The Diffie-Hellman secret. The prover supplies the key's v; both roots give the same result.
template SharedSecret() {
    signal input secret[248], key[2], v;
    signal output shared, missing;

    var standIn[2] = generator();
    missing <== IsZero()(key[0] + key[1]);
    shared <== TimesPoint()(secret, [key[0] * (1 << 128) + key[1] + missing * standIn[0], v]);
}
#if domain

// The high limb of a body is the encrypted high limb of the plaintext, or else a mark: 0 if that
// limb is zero, and 1 if it repeats bit 127. `Matches(1)` checks only the low limb.

// Holds if `active` is 0, or `limb` is a mark that extends a signed value as its type does.
template AnyMark() {
    signal input active, limb, plain[256];

    signal notOne <== active * (limb - 1);
    notOne * (limb - plain[127]) === 0;
}

// Holds if `active` is 0, or `limb` is no mark. Its owner would read another value if it were.
template NoMark() {
    signal input active, limb;

    signal marked <== IsZero()(limb * (limb - 1));
    active * marked === 0;
}

// Whether the check is active and `limb` is no mark. If it is one, it must give the plaintext.
template MarkOrEncrypted() {
    signal input active, limb, plain[256];
    signal output encrypted;

    signal marked <== IsZero()(limb * (limb - 1));
    encrypted <== active * (1 - marked);
    signal negative <== limb * plain[127];
    (active - encrypted) * (pack(plain, 128, 128) - ((1 << 128) - 1) * negative) === 0;
}
#end
