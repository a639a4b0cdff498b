pragma circom 2.1.4;

include "constants.circom";

// Baby Jubjub or Jubjub, in the Montgomery form v^2 = u^3 + A u^2 + u. A point is [u, v].
//
// A secret is 248 bits b[i], and its scalar is k = 2^249 + sum (2 b[i] - 1) 2^i. Both
// multiplications add multiples mP and nP of a point of prime order l with 0 < |n|, m + |n| < l
// and m != |n|. So no sum meets equal or opposite points, and every slope has one value.

// The third point on the line through p with this slope and through a point at `u`, negated.
function alongLine(p, u, slope) {
    var sumU = slope * slope - montgomeryA() - p[0] - u;
    return [sumU, slope * (p[0] - sumU) - p[1]];
}

function pointSum(p, q) {
    return alongLine(p, q[0], (p[1] - q[1]) / (p[0] - q[0]));
}

function pointDouble(p) {
    return alongLine(p, p[0], (3 * p[0] * p[0] + 2 * montgomeryA() * p[0] + 1) / (2 * p[1]));
}

// Row w < 83 has, for u and for v, the f with f[0] + f[1] s + f[2] t + f[3] s t the coordinate of
// (4 + s + 2 t) 8^w G, for signs s and t. Row 83 starts with the coordinates of 2^248 G.
function windowTable() {
    var table[84][2][4];
    var base[2] = generator();
    for (var w = 0; w < 83; w++) {
        var twice[2] = pointDouble(base);
        var point[2] = base;
        for (var m = 0; m < 4; m++) {
            var s = 2 * (m & 1) - 1;
            var t = 2 * (m >> 1) - 1;
            var signs[4] = [1, s, t, s * t];
            for (var i = 0; i < 8; i++) {
                table[w][i >> 2][i & 3] += signs[i & 3] * point[i >> 2] / 4;
            }
            point = pointSum(point, twice);
        }
        var fourTimes[2] = pointDouble(twice);
        table[83][0][0] = fourTimes[0];
        table[83][1][0] = fourTimes[1];
        base = pointDouble(fourTimes);
    }
    return table;
}

// The u of kG. As a parameter, `table` is worked out by circom and not by each prover.
//
// The sum starts at 2^248 G, and a 249th sign, which is +1, makes up the other half of 2^249. The
// signs s, t, z of a window stand for s + 2 t + 4 z = z (4 + s z + 2 t z).
template TimesGeneratorWith(table) {
    signal input secret[248];
    signal output u;
    signal st[83], window[83][2], slope[83], sum[84][2];

    var A = montgomeryA();
    sum[0] <== [table[83][0][0], table[83][1][0]];
    for (var w = 0; w < 83; w++) {
        var s = 2 * secret[3 * w] - 1;
        var t = 2 * secret[3 * w + 1] - 1;
        var z = 1;
        if (w < 82) {
            z = 2 * secret[3 * w + 2] - 1;
        }
        var f[4] = table[w][0];
        var g[4] = table[w][1];
        st[w] <== s * t;
        window[w][0] <== f[0] + f[3] * st[w] + z * (f[1] * s + f[2] * t);
        window[w][1] <== z * (g[0] + g[3] * st[w]) + g[1] * s + g[2] * t;

        // hint: a slope between points whose u differ, as shown at the top of the file
        slope[w] <-- (sum[w][1] - window[w][1]) / (sum[w][0] - window[w][0]);
        slope[w] * (sum[w][0] - window[w][0]) === sum[w][1] - window[w][1];
        sum[w + 1][0] <== slope[w] * slope[w] - A - sum[w][0] - window[w][0];
        sum[w + 1][1] <== slope[w] * (sum[w][0] - sum[w + 1][0]) - sum[w][1];
    }
    u <== sum[83][0];
}

// The u of kG.
template TimesGenerator() {
    signal input secret[248];
    signal output u <== TimesGeneratorWith(windowTable())(secret);
}

// The u of kP. Holds only if P is on the curve; that its order is prime is the PKI's check.
//
// The sum S starts at 2P, and each bit from the top makes it (S + P) + S or (S - P) + S. The v of
// the point between is not needed: the two slopes add up to 2 S.v / (S.u - between.u).
template TimesPoint() {
    signal input secret[248], point[2];
    signal output u;
    signal signedV[248], first[248], between[248], second[248], sum[249][2];

    var A = montgomeryA();
    signal uSquared <== point[0] * point[0];
    signal vSquared <== point[1] * point[1];
    vSquared === point[0] * (uSquared + A * point[0] + 1);

    var rise = 3 * uSquared + 2 * A * point[0] + 1;
    // hint: a slope. The curve is smooth, so v and the rise are never both zero.
    signal tangent <-- rise / (2 * point[1]);
    tangent * 2 * point[1] === rise;
    sum[0][0] <== tangent * tangent - A - 2 * point[0];
    sum[0][1] <== tangent * (point[0] - sum[0][0]) - point[1];

    for (var i = 0; i < 248; i++) {
        var s[2] = sum[i];
        signedV[i] <== point[1] * (2 * secret[247 - i] - 1);
        // hint: a slope between points whose u differ, as shown at the top of the file
        first[i] <-- (s[1] - signedV[i]) / (s[0] - point[0]);
        first[i] * (s[0] - point[0]) === s[1] - signedV[i];
        between[i] <== first[i] * first[i] - A - s[0] - point[0];
        second[i] <-- 2 * s[1] / (s[0] - between[i]) - first[i]; // hint: likewise
        (first[i] + second[i]) * (s[0] - between[i]) === 2 * s[1];
        sum[i + 1][0] <== second[i] * second[i] - A - s[0] - between[i];
        sum[i + 1][1] <== second[i] * (s[0] - sum[i + 1][0]) - s[1];
    }
    u <== sum[248][0];
}
