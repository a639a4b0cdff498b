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

template Matches() {
    signal input active, shared[1], plain[2], cipher[4];
#if domain
    signal input domain;
#end

#if domain
    var word = (1 << 248) + domain;
    signal state[5] <== Poseidon()([1 << 64, shared[0], cipher[2], cipher[3], word]);
#else
    signal state[5] <== Poseidon()([1 << 64, shared[0], cipher[2], cipher[3], 0]);
#end
    signal pad[2][256], carry[2];
    pad[0] <== FieldBits()(state[1]);
    pad[1] <== FieldBits()(state[2]);
    for (var k = 0; k < 2; k++) {
        carry[k] <== active * (plain[1 - k] + pack(pad[k], 0, 128) - cipher[k]);
        carry[k] * (carry[k] - (1 << 128)) === 0;
    }
}
