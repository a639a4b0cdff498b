pragma circom 2.1.4;

include "chaskey.circom";
include "cbc.circom";

// ecdh-chaskey: Chaskey-LTS in CBC, under a key hashed from the shared secret.

template PrepareKey() {
    signal input secret[248], key[2], v;
#if domain
    signal input domain[256];
#end
    signal output prepared[128], missing;

    signal shared;
    (shared, missing) <== SharedSecret()(secret, key, v);
#if domain
    prepared <== BlockKey()(shared, domain);
#else
    prepared <== BlockKey()(shared);
#end
}

#if domain
template Matches(limbs) {
    signal input active[limbs], key[128], plain[256], cipher[4];

    signal iv[128] <== Bits(128)(cipher[3]);
    component step[limbs];
    for (var k = 0; k < limbs; k++) {
        step[k] = ChaskeyCbcStep();
        step[k].key <== key;
        for (var i = 0; i < 128; i++) {
            step[k].block[i] <== plain[128 * k + i];
        }
        if (k == 0) {
            step[k].chain <== iv;
        } else {
            step[k].chain <== step[k - 1].out;
        }
        active[k] * (pack(step[k].out, 0, 128) - cipher[1 - k]) === 0;
    }
}
#else
template Matches() {
    signal input active, key[128], plain[256], cipher[4];

    signal blocks[2][128] <== Blocks()(plain);
    signal first[128] <== ChaskeyCbcStep()(key, blocks[0], Bits(128)(cipher[3]));
    signal second[128] <== ChaskeyCbcStep()(key, blocks[1], first);
    BodyMatches()(active, first, second, cipher);
}
#end
