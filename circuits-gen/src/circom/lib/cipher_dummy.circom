pragma circom 2.1.4;

include "check.circom";

// The cipher that hides nothing: a ciphertext is the plaintext, then the recipient's key.

template PrepareKey() {
    signal input key[2];
    signal output prepared[2] <== key;
    signal output missing <== IsZero()(key[0] + key[1]);
}

template Matches() {
    signal input active, key[2], plain[2], cipher[4];

    EqualIf(4)(active, [plain[1], plain[0], key[0], key[1]], cipher);
}
