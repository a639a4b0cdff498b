pragma circom 2.1.4;

include "bits.circom";

// Chaskey-LTS (ePrint 2014/386). A key or a block is the bits of its 16 bytes as a big-endian
// number. The cipher reads those bytes as four little-endian words.

// Where bit i of word k is.
function chaskeyAt(k, i) {
    return 8 * (15 - 4 * k - (i >> 3)) + (i & 7);
}

// A quarter of a round: sum = a + b, mixed = (b <<< turn) ^ sum, and then sum <<< sumTurn.
template ChaskeyMix(turn, sumTurn) {
    signal input a[32], b[32];
    signal output turnedSum[32], mixed[32];

    signal sum[32] <== Truncate32(1)(pack(a, 0, 32) + pack(b, 0, 32));
    for (var i = 0; i < 32; i++) {
        mixed[i] <== b[(i + 32 - turn) & 31] * (1 - 2 * sum[i]) + sum[i];
        turnedSum[(i + sumTurn) & 31] <== sum[i];
    }
}

template ChaskeyRound() {
    signal input in[4][32];
    signal output out[4][32];

    signal a[32], b[32], c[32], d[32];
    (a, b) <== ChaskeyMix(5, 16)(in[0], in[1]);
    (c, d) <== ChaskeyMix(8, 0)(in[2], in[3]);
    (out[0], out[3]) <== ChaskeyMix(13, 0)(a, d);
    (out[2], out[1]) <== ChaskeyMix(7, 16)(c, b);
}

// The encryption of `block ^ chain`, which is one step of CBC.
template ChaskeyCbcStep() {
    signal input key[128], block[128], chain[128];
    signal output out[128];

    signal whitened[128] <== Xor3(128)(block, chain, key);
    signal state[17][4][32], last[128];
    component rounds[16];
    for (var i = 0; i < 128; i++) {
        state[0][i >> 5][i & 31] <== whitened[chaskeyAt(i >> 5, i & 31)];
    }
    for (var round = 0; round < 16; round++) {
        rounds[round] = ChaskeyRound();
        rounds[round].in <== state[round];
        state[round + 1] <== rounds[round].out;
    }
    for (var i = 0; i < 128; i++) {
        last[chaskeyAt(i >> 5, i & 31)] <== state[16][i >> 5][i & 31];
    }
    out <== Xor(128)(last, key);
}
