pragma circom 2.1.4;

include "ecdh.circom";
include "poseidon.circom";

// ecdh-poseidon: each limb of the body is a limb of the plaintext plus a pad, modulo 2^128. The
// pads come from one permutation of the shared secret and the header.

template PrepareKey() {
    signal input secret[248], key[2], v;
    signal output prepared[1], missing;

    (prepared[0], missing) <== SharedSecret()(secret, key, v);
}

#if domain
template Matches(limbs) {
    signal input active[limbs], shared[1], plain[2], cipher[4], domain;

    var word = (1 << 248) + domain;
    signal state[5] <== Poseidon()([1 << 64, shared[0], cipher[2], cipher[3], word]);
    signal carry[limbs];
    component pad[limbs];
    for (var k = 0; k < limbs; k++) {
        pad[k] = FieldBits();
        pad[k].in <== state[2 - k];
        carry[k] <== active[k] * (plain[k] + pack(pad[k].out, 0, 128) - cipher[1 - k]);
        carry[k] * (carry[k] - (1 << 128)) === 0;
    }
}
#else
template Matches() {
    signal input active, shared[1], plain[2], cipher[4];

    signal state[5] <== Poseidon()([1 << 64, shared[0], cipher[2], cipher[3], 0]);
    signal pad[2][256], carry[2];
    pad[0] <== FieldBits()(state[1]);
    pad[1] <== FieldBits()(state[2]);
    for (var k = 0; k < 2; k++) {
        carry[k] <== active * (plain[1 - k] + pack(pad[k], 0, 128) - cipher[k]);
        carry[k] * (carry[k] - (1 << 128)) === 0;
    }
}
#end
