pragma circom 2.1.4;

include "bits.circom";

// SHA-256 (FIPS 180-4). Inside, a word is 32 bits with the least significant first.
//
// The rows are written out in one template: a component for each word would cost circom four
// times the memory, for the signals that only pass values along.

// Like `xor3Row`, this is zero exactly when out is the majority of the bits a, b and c.
function majorityRow(out, a, b, c) {
    return (out + a + b - 9 * c + 3) * (a + b + 6 * c - 4) + 12;
}

function sha256InitialState() {
    return [
        0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a,
        0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19
    ];
}

function sha256RoundConstants() {
    return [
        0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5,
        0x3956c25b, 0x59f111f1, 0x923f82a4, 0xab1c5ed5,
        0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3,
        0x72be5d74, 0x80deb1fe, 0x9bdc06a7, 0xc19bf174,
        0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc,
        0x2de92c6f, 0x4a7484aa, 0x5cb0a9dc, 0x76f988da,
        0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7,
        0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967,
        0x27b70a85, 0x2e1b2138, 0x4d2c6dfc, 0x53380d13,
        0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85,
        0xa2bfe8a1, 0xa81a664b, 0xc24b8b70, 0xc76c51a3,
        0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070,
        0x19a4c116, 0x1e376c08, 0x2748774c, 0x34b0bcb5,
        0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3,
        0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208,
        0x90befffa, 0xa4506ceb, 0xbef9a3f7, 0xc67178f2
    ];
}

// The compression function.
template Sha256Block() {
    signal input state[8][32], block[16][32];
    signal output next[8][32];

    // The message schedule.
    signal w[64][32], small[48][2][32];
    component newW[48];
    var turns[2][3] = [[7, 18, 3], [17, 19, 10]];
    for (var t = 0; t < 16; t++) {
        w[t] <== block[t];
    }
    for (var t = 16; t < 64; t++) {
        var sum = pack(w[t - 16], 0, 32) + pack(w[t - 7], 0, 32);
        for (var s = 0; s < 2; s++) {
            var word[32] = w[t - 15 + 13 * s];
            for (var i = 0; i < 32; i++) {
                var x = word[(i + turns[s][0]) & 31];
                var y = word[(i + turns[s][1]) & 31];
                var z = 0;
                if (i + turns[s][2] < 32) {
                    z = word[i + turns[s][2]];
                }
                small[t - 16][s][i] <-- x ^ y ^ z; // hint: the one root of the next row
                0 - xor3Row(small[t - 16][s][i], x, y, z) === 0;
            }
            sum += pack(small[t - 16][s], 0, 32);
        }
        newW[t - 16] = Truncate32(2);
        newW[t - 16].in <== sum;
        w[t] <== newW[t - 16].out;
    }

    // In round t the working variables a to d are a[t + 3] down to a[t], and likewise e to h.
    signal a[68][32], e[68][32];
    signal sigma0[64][32], sigma1[64][32], choice[64][32], majority[64][32];
    component newA[64], newE[64], feedForward[8];
    var constants[64] = sha256RoundConstants();
    for (var k = 0; k < 4; k++) {
        a[3 - k] <== state[k];
        e[3 - k] <== state[4 + k];
    }
    for (var t = 0; t < 64; t++) {
        var p[32] = a[t + 3];
        var q[32] = e[t + 3];
        for (var i = 0; i < 32; i++) {
            var x[3] = [p[(i + 2) & 31], p[(i + 13) & 31], p[(i + 22) & 31]];
            sigma0[t][i] <-- x[0] ^ x[1] ^ x[2]; // hint: the one root of the next row
            0 - xor3Row(sigma0[t][i], x[0], x[1], x[2]) === 0;

            var y[3] = [q[(i + 6) & 31], q[(i + 11) & 31], q[(i + 25) & 31]];
            sigma1[t][i] <-- y[0] ^ y[1] ^ y[2]; // hint: the one root of the next row
            0 - xor3Row(sigma1[t][i], y[0], y[1], y[2]) === 0;

            majority[t][i] <-- (p[i] + a[t + 2][i] + a[t + 1][i]) >> 1; // hint: likewise
            0 - majorityRow(majority[t][i], p[i], a[t + 2][i], a[t + 1][i]) === 0;

            choice[t][i] <== e[t + 1][i] + q[i] * (e[t + 2][i] - e[t + 1][i]);
        }
        var d = pack(a[t], 0, 32);
        var t1 = pack(e[t], 0, 32) + pack(sigma1[t], 0, 32) + pack(choice[t], 0, 32)
            + constants[t] + pack(w[t], 0, 32);
        var t2 = pack(sigma0[t], 0, 32) + pack(majority[t], 0, 32);
        newE[t] = Truncate32(3);
        newE[t].in <== d + t1;
        e[t + 4] <== newE[t].out;
        // The new e less d is t1 modulo 2^32, and has fewer carries.
        newA[t] = Truncate32(2);
        newA[t].in <== pack(e[t + 4], 0, 32) + (1 << 32) - d + t2;
        a[t + 4] <== newA[t].out;
    }

    var last[8][32] = [a[67], a[66], a[65], a[64], e[67], e[66], e[65], e[64]];
    for (var k = 0; k < 8; k++) {
        feedForward[k] = Truncate32(1);
        feedForward[k].in <== pack(state[k], 0, 32) + pack(last[k], 0, 32);
        next[k] <== feedForward[k].out;
    }
}

// The hash of `length` bytes. Message and digest are the bits of big-endian numbers, so the first
// byte is the top eight.
template Sha256(length) {
    signal input message[8 * length];
    signal output digest[256];

    var blocks = (length + 72) \ 64;
    var initial[8] = sha256InitialState();
    component compress[blocks];
    for (var b = 0; b < blocks; b++) {
        compress[b] = Sha256Block();
        for (var k = 0; k < 8; k++) {
            for (var i = 0; i < 32; i++) {
                if (b == 0) {
                    compress[b].state[k][i] <== (initial[k] >> i) & 1;
                } else {
                    compress[b].state[k][i] <== compress[b - 1].next[k][i];
                }
            }
        }
        for (var i = 0; i < 512; i++) {
            // The message, a one, zeros, and the message's length in bits.
            var at = 512 * b + i;
            var bit = at == 8 * length;
            if (at < 8 * length) {
                bit = message[8 * length - 1 - at];
            } else if (512 * blocks - at <= 64) {
                bit = ((8 * length) >> (512 * blocks - 1 - at)) & 1;
            }
            compress[b].block[i >> 5][31 - (i & 31)] <== bit;
        }
    }
    for (var i = 0; i < 256; i++) {
        digest[i] <== compress[blocks - 1].next[7 - (i >> 5)][i & 31];
    }
}
