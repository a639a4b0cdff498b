pragma circom 2.1.4;

include "rsa.circom";

// The digits of the block 00 02 || 221 nonzero bytes || 00 || plaintext. A zero among those bytes
// would end the padding early, and the owner could not open the ciphertext.
template Pkcs15Block() {
    signal input active, plain[256], randomness[221];
    signal output block[64];
    signal inverse[221];

    AllInRange(221, 8)(randomness);
    var digits[64];
    digits[63] = 2 << 16;
    for (var i = 0; i < 221; i++) {
        // hint: has no other use, and exists unless the check is active and the byte is zero
        inverse[i] <-- randomness[i] == 0 ? 0 : active / randomness[i];
        inverse[i] * randomness[i] === active;
        digits[(253 - i) >> 2] += randomness[i] * (1 << (8 * ((253 - i) & 3)));
    }
    for (var k = 0; k < 8; k++) {
        digits[k] = pack(plain, 32 * k, 32);
    }
    block <== digits;
}

// rsa-pkcs1.5: RSAES-PKCS1-v1_5 of the plaintext's 32 bytes.
template Matches() {
    signal input active, n[64], plain[256], cipher[16], randomness[221], inverse[64];

    RsaMatches()(active, n, Pkcs15Block()(active, plain, randomness), cipher, inverse);
}
