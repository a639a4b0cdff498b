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
#if domain
    signal input domain[256];
#end

#if domain
    EqualIf(2)(active, [plain[1], plain[0]], [cipher[0], cipher[1]]);

    // A limb of the domain word is added to each limb of the key, modulo 2^128.
    signal carry[2];
    for (var k = 0; k < 2; k++) {
        carry[k] <== active * (key[k] + pack(domain, 128 * (1 - k), 128) - cipher[2 + k]);
        carry[k] * (carry[k] - (1 << 128)) === 0;
    }
#else
    EqualIf(4)(active, [plain[1], plain[0], key[0], key[1]], cipher);
#end
}
