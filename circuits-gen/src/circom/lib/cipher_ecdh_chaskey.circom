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

template Matches() {
    signal input active, key[128], plain[256], cipher[4];

    signal blocks[2][128] <== Blocks()(plain);
    signal first[128] <== ChaskeyCbcStep()(key, blocks[0], Bits(128)(cipher[3]));
    signal second[128] <== ChaskeyCbcStep()(key, blocks[1], first);
    BodyMatches()(active, first, second, cipher);
}
