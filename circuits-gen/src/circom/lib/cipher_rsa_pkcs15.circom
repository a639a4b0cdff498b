pragma circom 2.1.4;

include "rsa.circom";

#if domain
// The digits of the block 00 02 || 93 nonzero bytes || 00 || domain word || plaintext || 96 nonzero
// bytes. The owner could not open a ciphertext with a zero among those bytes.
template Pkcs15Block() {
    signal input active, plain[256], randomness[189], domain[256];
    signal output block[64];
    signal inverse[189];

    AllInRange(189, 8)(randomness);
    var digits[64];
    digits[63] = 2 << 16;
    for (var i = 0; i < 189; i++) {
#else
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
#end
        // hint: has no other use, and exists unless the check is active and the byte is zero
        inverse[i] <-- randomness[i] == 0 ? 0 : active / randomness[i];
        inverse[i] * randomness[i] === active;
#if domain
        var at = i < 93 ? 253 - i : 188 - i;
        digits[at >> 2] += randomness[i] * (1 << (8 * (at & 3)));
#else
        digits[(253 - i) >> 2] += randomness[i] * (1 << (8 * ((253 - i) & 3)));
#end
    }
    for (var k = 0; k < 8; k++) {
#if domain
        digits[24 + k] = pack(plain, 32 * k, 32);
        digits[32 + k] = pack(domain, 32 * k, 32);
#else
        digits[k] = pack(plain, 32 * k, 32);
#end
    }
    block <== digits;
}

#if domain
// rsa-pkcs1.5: RSAES-PKCS1-v1_5 of the domain word, the plaintext and a salt.
template Matches() {
    signal input active, n[64], plain[256], cipher[16], randomness[189], inverse[64], domain[256];

    RsaMatches()(active, n, Pkcs15Block()(active, plain, randomness, domain), cipher, inverse);
}
#else
// rsa-pkcs1.5: RSAES-PKCS1-v1_5 of the plaintext's 32 bytes.
template Matches() {
    signal input active, n[64], plain[256], cipher[16], randomness[221], inverse[64];

    RsaMatches()(active, n, Pkcs15Block()(active, plain, randomness), cipher, inverse);
}
#end
