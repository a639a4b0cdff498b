pragma circom 2.1.4;

include "ecdh.circom";
include "sha256.circom";

#if domain
// What the ECDH ciphers with a block cipher share. The body is CBC of the low limb and then of the
// high one, and the IV is the low limb of the header.
#else
// What the ECDH ciphers with a block cipher share. The body is two blocks of CBC, and the IV is
// the low limb of the header.
#end

#if domain
// The first 16 bytes of SHA-256's state after one block: the shared secret, then the domain word.
template BlockKey() {
    signal input shared, domain[256];
    signal output key[128];

    signal secret[256] <== FieldBits()(shared);
    var initial[8] = sha256InitialState();
    component compress = Sha256Block();
    for (var k = 0; k < 8; k++) {
        for (var i = 0; i < 32; i++) {
            compress.state[k][i] <== (initial[k] >> i) & 1;
            compress.block[k][i] <== secret[32 * (7 - k) + i];
            compress.block[8 + k][i] <== domain[32 * (7 - k) + i];
        }
    }
    for (var i = 0; i < 128; i++) {
        key[i] <== compress.next[3 - (i >> 5)][i & 31];
    }
}
#else
// The first 16 bytes of the SHA-256 of the shared secret.
template BlockKey() {
    signal input shared;
    signal output key[128];

    signal digest[256] <== Sha256(32)(FieldBits()(shared));
    for (var i = 0; i < 128; i++) {
        key[i] <== digest[128 + i];
    }
}

// The two blocks of a plaintext.
template Blocks() {
    signal input plain[256];
    signal output blocks[2][128];

    for (var i = 0; i < 256; i++) {
        blocks[1 - (i >> 7)][i & 127] <== plain[i];
    }
}

// Holds if `active` is 0, or the two encrypted blocks are the body.
template BodyMatches() {
    signal input active, first[128], second[128], cipher[4];

    active * (pack(first, 0, 128) - cipher[0]) === 0;
    active * (pack(second, 0, 128) - cipher[1]) === 0;
}
#end
