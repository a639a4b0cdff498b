pragma circom 2.1.4;

include "rsa.circom";
include "sha256.circom";

// The first `length` bytes of MGF1 with SHA-256. Seed and mask are the bits of big-endian numbers.
template Mgf1(seedLength, length) {
    signal input seed[8 * seedLength];
    signal output mask[8 * length];

    var blocks = (length + 31) \ 32;
    component hash[blocks];
    for (var counter = 0; counter < blocks; counter++) {
        hash[counter] = Sha256(seedLength + 4);
        for (var i = 0; i < 32; i++) {
            hash[counter].message[i] <== (counter >> i) & 1;
        }
        for (var i = 0; i < 8 * seedLength; i++) {
            hash[counter].message[32 + i] <== seed[i];
        }
    }
    for (var i = 0; i < 8 * length; i++) {
        mask[8 * length - 1 - i] <== hash[i >> 8].digest[255 - (i & 255)];
    }
}

// The digits of the block 00 || masked seed || masked data. The 223 bytes of data are the hash of
#if domain
// the empty label, zeros, 01, the domain word and the plaintext.
#else
// the empty label, zeros, 01 and the plaintext.
#end
template OaepBlock() {
    signal input plain[256], randomness[32];
#if domain
    signal input domain[256];
#end
    signal output block[64];

    signal seed[256];
    component split[32];
    for (var k = 0; k < 32; k++) {
        split[k] = Bits(8);
        split[k].in <== randomness[k];
        for (var i = 0; i < 8; i++) {
            seed[8 * (31 - k) + i] <== split[k].out[i];
        }
    }

    var labelHash[2] = [0x27ae41e4649b934ca495991b7852b855, 0xe3b0c44298fc1c149afbf4c8996fb924];
    signal dataMask[1784] <== Mgf1(32, 223)(seed);
    signal maskedData[1784];
    for (var i = 0; i < 1784; i++) {
#if domain
        var bit = i == 512;
#else
        var bit = i == 256;
#end
        if (i < 256) {
            bit = plain[i];
#if domain
        } else if (i < 512) {
            bit = domain[i - 256];
#end
        } else if (i >= 1528) {
            bit = (labelHash[(i - 1528) >> 7] >> ((i - 1528) & 127)) & 1;
        }
        maskedData[i] <== dataMask[i] * (1 - 2 * bit) + bit;
    }
    signal maskedSeed[256] <== Xor(256)(seed, Mgf1(223, 32)(maskedData));

    var digits[64];
    for (var i = 0; i < 1784; i++) {
        digits[i >> 5] += maskedData[i] * (1 << (i & 31));
    }
    for (var i = 1784; i < 2040; i++) {
        digits[i >> 5] += maskedSeed[i - 1784] * (1 << (i & 31));
    }
    block <== digits;
}

#if domain
// rsa-oaep: RSAES-OAEP of the domain word and the plaintext, with SHA-256 and the empty label.
#else
// rsa-oaep: RSAES-OAEP of the plaintext's 32 bytes, with SHA-256 and the empty label.
#end
template Matches() {
    signal input active, n[64], plain[256], cipher[16], randomness[32], inverse[64];
#if domain
    signal input domain[256];
#end

#if domain
    RsaMatches()(active, n, OaepBlock()(plain, randomness, domain), cipher, inverse);
#else
    RsaMatches()(active, n, OaepBlock()(plain, randomness), cipher, inverse);
#end
}
