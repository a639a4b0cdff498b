pragma circom 2.1.4;

include "constants.circom";

// The Poseidon permutation (ePrint 2019/458) of width 5, with 8 full and 60 partial rounds.
template Poseidon() {
    signal input in[5];
    signal output out[5];
    signal square[100], fourth[100], fifth[100];

    var constants[340] = poseidonRoundConstants();
    var matrix[25] = poseidonMatrix();
    var state[5] = in;
    var box = 0;
    for (var round = 0; round < 68; round++) {
        var mixed[5] = [0, 0, 0, 0, 0];
        for (var j = 0; j < 5; j++) {
            var x = state[j] + constants[5 * round + j];
            if (j == 0 || round < 4 || round >= 64) {
                square[box] <== x * x;
                fourth[box] <== square[box] * square[box];
                fifth[box] <== fourth[box] * x;
                x = fifth[box];
                box++;
            }
            for (var i = 0; i < 5; i++) {
                mixed[i] += matrix[5 * i + j] * x;
            }
        }
        state = mixed;
    }
    out <== state;
}

// A sponge of rate 4 whose capacity starts as the length.
template PoseidonHash(n) {
    signal input in[n];
    signal output out;

    var blocks = (n + 3) \ 4;
    component permute[blocks];
    var state[5] = [n, 0, 0, 0, 0];
    for (var b = 0; b < blocks; b++) {
        for (var i = 4 * b; i < 4 * b + 4 && i < n; i++) {
            state[1 + i - 4 * b] += in[i];
        }
        permute[b] = Poseidon();
        permute[b].in <== state;
        state = permute[b].out;
    }
    out <== state[1];
}
