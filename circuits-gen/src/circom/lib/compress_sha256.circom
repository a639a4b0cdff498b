pragma circom 2.1.4;

include "sha256.circom";

// The SHA-256 of n elements of 32 bytes each, without its low three bits. Element i must fit in
// widths[i] bits.
template CompressSha256(n, widths) {
    signal input statement[n];
    signal output digest;

    component split[n];
    component hash = Sha256(32 * n);
    for (var k = 0; k < n; k++) {
        split[k] = Bits(widths[k]);
        split[k].in <== statement[k];
        for (var i = 0; i < 256; i++) {
            if (i < widths[k]) {
                hash.message[256 * (n - 1 - k) + i] <== split[k].out[i];
            } else {
                hash.message[256 * (n - 1 - k) + i] <== 0;
            }
        }
    }
    digest <== pack(hash.digest, 3, 253);
}
