pragma circom 2.1.4;

include "poseidon.circom";

// Hybrid compression (ePrint 2025/1500). The contract computes alpha, the Keccak hash of its own
// statement, and gamma from that statement. Two statements that differ give the same gamma only by
// chance, because each is fixed by its hash before alpha + beta is known.
template CompressHybrid(n) {
    signal input statement[n], keccak;
    signal output alpha <== keccak;
    signal output beta <== PoseidonHash(n)(statement);
    signal output gamma;

    signal horner[n];
    horner[n - 1] <== statement[n - 1];
    for (var i = n - 2; i >= 0; i--) {
        horner[i] <== horner[i + 1] * (alpha + beta) + statement[i];
    }
    gamma <== horner[0];
}
