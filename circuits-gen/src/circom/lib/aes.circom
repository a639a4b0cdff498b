pragma circom 2.1.4;

include "bits.circom";
include "constants.circom";

// AES-128 (FIPS 197). A key or a block is the bits of its 16 bytes as a big-endian number.

// Where bit 0 of byte i is.
function byteAt(i) {
    return 8 * (15 - i);
}

// Used for hints only.
function aesSboxTable() {
    return [
        0x63, 0x7c, 0x77, 0x7b, 0xf2, 0x6b, 0x6f, 0xc5,
        0x30, 0x01, 0x67, 0x2b, 0xfe, 0xd7, 0xab, 0x76,
        0xca, 0x82, 0xc9, 0x7d, 0xfa, 0x59, 0x47, 0xf0,
        0xad, 0xd4, 0xa2, 0xaf, 0x9c, 0xa4, 0x72, 0xc0,
        0xb7, 0xfd, 0x93, 0x26, 0x36, 0x3f, 0xf7, 0xcc,
        0x34, 0xa5, 0xe5, 0xf1, 0x71, 0xd8, 0x31, 0x15,
        0x04, 0xc7, 0x23, 0xc3, 0x18, 0x96, 0x05, 0x9a,
        0x07, 0x12, 0x80, 0xe2, 0xeb, 0x27, 0xb2, 0x75,
        0x09, 0x83, 0x2c, 0x1a, 0x1b, 0x6e, 0x5a, 0xa0,
        0x52, 0x3b, 0xd6, 0xb3, 0x29, 0xe3, 0x2f, 0x84,
        0x53, 0xd1, 0x00, 0xed, 0x20, 0xfc, 0xb1, 0x5b,
        0x6a, 0xcb, 0xbe, 0x39, 0x4a, 0x4c, 0x58, 0xcf,
        0xd0, 0xef, 0xaa, 0xfb, 0x43, 0x4d, 0x33, 0x85,
        0x45, 0xf9, 0x02, 0x7f, 0x50, 0x3c, 0x9f, 0xa8,
        0x51, 0xa3, 0x40, 0x8f, 0x92, 0x9d, 0x38, 0xf5,
        0xbc, 0xb6, 0xda, 0x21, 0x10, 0xff, 0xf3, 0xd2,
        0xcd, 0x0c, 0x13, 0xec, 0x5f, 0x97, 0x44, 0x17,
        0xc4, 0xa7, 0x7e, 0x3d, 0x64, 0x5d, 0x19, 0x73,
        0x60, 0x81, 0x4f, 0xdc, 0x22, 0x2a, 0x90, 0x88,
        0x46, 0xee, 0xb8, 0x14, 0xde, 0x5e, 0x0b, 0xdb,
        0xe0, 0x32, 0x3a, 0x0a, 0x49, 0x06, 0x24, 0x5c,
        0xc2, 0xd3, 0xac, 0x62, 0x91, 0x95, 0xe4, 0x79,
        0xe7, 0xc8, 0x37, 0x6d, 0x8d, 0xd5, 0x4e, 0xa9,
        0x6c, 0x56, 0xf4, 0xea, 0x65, 0x7a, 0xae, 0x08,
        0xba, 0x78, 0x25, 0x2e, 0x1c, 0xa6, 0xb4, 0xc6,
        0xe8, 0xdd, 0x74, 0x1f, 0x4b, 0xbd, 0x8b, 0x8a,
        0x70, 0x3e, 0xb5, 0x66, 0x48, 0x03, 0xf6, 0x0e,
        0x61, 0x35, 0x57, 0xb9, 0x86, 0xc1, 0x1d, 0x9e,
        0xe1, 0xf8, 0x98, 0x11, 0x69, 0xd9, 0x8e, 0x94,
        0x9b, 0x1e, 0x87, 0xe9, 0xce, 0x55, 0x28, 0xdf,
        0x8c, 0xa1, 0x89, 0x0d, 0xbf, 0xe6, 0x42, 0x68,
        0x41, 0x99, 0x2d, 0x0f, 0xb0, 0x54, 0xbb, 0x16
    ];
}

// The S-box on each of n bytes. One of the sixteen forms is zero exactly when the bits of the
// input and of the output are a right pair, so their product must be zero.
template AesSubBytes(n) {
    signal input in[8 * n];
    signal output out[8 * n];
    signal product[n][14];

    var table[256] = aesSboxTable();
    var forms[16][17] = aesSboxForms();
    for (var k = 0; k < n; k++) {
        var index = pack(in, 8 * k, 8);
        var image = table[index];
        for (var i = 0; i < 8; i++) {
            out[8 * k + i] <-- (image >> i) & 1; // hint: bits, for which one form is zero
            out[8 * k + i] * (out[8 * k + i] - 1) === 0;
        }
        var soFar = 0;
        for (var f = 0; f < 16; f++) {
            var form = forms[f][16];
            for (var i = 0; i < 8; i++) {
                form += forms[f][i] * in[8 * k + i] + forms[f][8 + i] * out[8 * k + i];
            }
            if (f == 0) {
                soFar = form;
            } else if (f < 15) {
                product[k][f - 1] <== soFar * form;
                soFar = product[k][f - 1];
            } else {
                soFar * form === 0;
            }
        }
    }
}

// Where the byte that ShiftRows puts in this row and column was before.
function shiftedAt(row, column) {
    return byteAt(4 * ((column + row) & 3) + row);
}

// ShiftRows, MixColumns and AddRoundKey. With a0 to a3 the bytes of a column from the row at hand
// down, the new byte is 2 (a0 ^ a1) ^ a1 ^ a2 ^ a3 ^ key.
//
// Each new bit is then the parity of at most seven. With z = 2 sum - 7, the number t = 105 / z is
// an integer, and (76 - 152 out + 19 z - t)(105 z - 19 t) = 18900 has the parity as its one root.
template AesMix() {
    signal input in[128], key[128];
    signal output out[128];
    signal overflow[16], t[128];

    var quotients[8] = [-15, -21, -35, -105, 105, 35, 21, 15];
    for (var column = 0; column < 4; column++) {
        for (var row = 0; row < 4; row++) {
            var a[4];
            for (var k = 0; k < 4; k++) {
                a[k] = shiftedAt((row + k) & 3, column);
            }
            var byte = 4 * column + row;
            var first = byteAt(byte);
            overflow[byte] <== in[a[0] + 7] + in[a[1] + 7] - 2 * in[a[0] + 7] * in[a[1] + 7];
            for (var i = 0; i < 8; i++) {
                var at = first + i;
                var sum = in[a[1] + i] + in[a[2] + i] + in[a[3] + i] + key[at];
                sum += ((0x1b >> i) & 1) * overflow[byte];
                if (i > 0) {
                    sum += in[a[0] + i - 1] + in[a[1] + i - 1];
                }
                var z = 2 * sum - 7;
                // hint: z is odd, so the next row has one root. `<==` cannot index by a signal.
                t[at] <-- quotients[sum];
                t[at] * z === 105;
                out[at] <-- sum & 1; // hint: the one root of the next row
                (76 - 152 * out[at] + 19 * z - t[at]) * (105 * z - 19 * t[at]) === 18900;
            }
        }
    }
}

// The eleven round keys, one after the other.
template AesKeySchedule() {
    signal input key[128];
    signal output roundKeys[1408];

    for (var i = 0; i < 128; i++) {
        roundKeys[i] <== key[i];
    }
    component substitute[10];
    var constant = 1;
    for (var round = 0; round < 10; round++) {
        // The last word of a key is its low 32 bits. It is turned left by a byte.
        var old = 128 * round;
        substitute[round] = AesSubBytes(4);
        for (var i = 0; i < 32; i++) {
            substitute[round].in[(i + 8) & 31] <== roundKeys[old + i];
        }
        for (var i = 127; i >= 0; i--) {
            var before = ((constant << 120) >> i) & 1;
            if (i < 96) {
                before = roundKeys[old + 128 + i + 32];
            } else {
                before += (1 - 2 * before) * substitute[round].out[i - 96];
            }
            roundKeys[old + 128 + i] <== roundKeys[old + i] * (1 - 2 * before) + before;
        }
        constant = (constant << 1) ^ ((constant >> 7) * 0x11b);
    }
}

// The encryption of `block ^ chain`, which is one step of CBC.
template AesCbcStep() {
    signal input roundKeys[1408], block[128], chain[128];
    signal output out[128];

    signal key[11][128], state[10][128];
    component substitute[9], mix[9];
    for (var i = 0; i < 1408; i++) {
        key[i >> 7][i & 127] <== roundKeys[i];
    }
    state[0] <== Xor3(128)(block, chain, key[0]);
    for (var round = 1; round < 10; round++) {
        substitute[round - 1] = AesSubBytes(16);
        substitute[round - 1].in <== state[round - 1];
        mix[round - 1] = AesMix();
        mix[round - 1].in <== substitute[round - 1].out;
        mix[round - 1].key <== key[round];
        state[round] <== mix[round - 1].out;
    }
    signal last[128] <== AesSubBytes(16)(state[9]);
    for (var byte = 0; byte < 16; byte++) {
        var from = shiftedAt(byte & 3, byte >> 2);
        var to = byteAt(byte);
        for (var i = 0; i < 8; i++) {
            out[to + i] <== last[from + i] * (1 - 2 * key[10][to + i]) + key[10][to + i];
        }
    }
}
