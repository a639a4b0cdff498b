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
