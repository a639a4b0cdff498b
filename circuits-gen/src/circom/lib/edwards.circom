pragma circom 2.1.4;

include "constants.circom";
include "generators.circom";

// Baby Jubjub or Jubjub, in the Edwards form a x^2 + y^2 = 1 + d x^2 y^2. A point is [x, y], and
// the identity is [0, 1]. In the statement it is four limbs of 128 bits, the highest of x first.
//
// a = A + 2 is a square and d = A - 2 is not. So one law adds any two points of the curve, and
// neither of its denominators is ever zero.
//
// A scalar is n bits. If it is `signed`, the top one has a negative weight.

function edwardsSum(p, q) {
    var twist = (montgomeryA() - 2) * p[0] * p[1] * q[0] * q[1];
    var rise = p[1] * q[1] - (montgomeryA() + 2) * p[0] * q[0];
    return [(p[0] * q[1] + p[1] * q[0]) / (1 + twist), rise / (1 - twist)];
}

template AddPoints() {
    signal input p[2], q[2];
    signal output out[2];

    var A = montgomeryA();
    signal xy <== p[0] * q[1];
    signal yx <== p[1] * q[0];
    signal twist <== (A - 2) * xy * yx;
    // This is p.y q.y - a p.x q.x.
    signal rise <== (p[1] - (A + 2) * p[0]) * (q[0] + q[1]) + (A + 2) * xy - yx;
    out[0] <-- (xy + yx) / (1 + twist); // hint: a quotient whose denominator is never zero
    out[0] * (1 + twist) === xy + yx;
    out[1] <-- rise / (1 - twist); // hint: likewise
    out[1] * (1 - twist) === rise;
}

// The point at limb `first` if `active` is 1, else the identity. Holds only if that is on the
// curve: [0, 0] would swallow whatever is added to it. The contract keeps it in the subgroup.
template PointAt(size, first) {
    signal input active, limbs[size];
    signal output out[2];

    var A = montgomeryA();
    out[0] <== active * (limbs[first] * (1 << 128) + limbs[first + 1]);
    out[1] <== active * (limbs[first + 2] * (1 << 128) + limbs[first + 3] - 1) + 1;
    signal xx <== out[0] * out[0];
    signal yy <== out[1] * out[1];
    (A - 2) * xx * yy === (A + 2) * xx + yy - 1;
}

// Holds if `active` is 0, or `point` is the one at limb `first`.
template IsPointAt(size, first) {
    signal input active, limbs[size], point[2];

    for (var c = 0; c < 2; c++) {
        active * (limbs[first + 2 * c] * (1 << 128) + limbs[first + 2 * c + 1] - point[c]) === 0;
    }
}

// For each window of three bits, and for x and for y, the polynomial in those bits that gives the
// coordinate of their part of the multiple. Term i is the product of the bits that are set in i.
function windowPolynomials(n, signed, base) {
    var terms[86][2][8];
    var power[2] = base;
    for (var w = 0; 3 * w < n; w++) {
        var sums[8][2];
        sums[0] = [0, 1];
        for (var j = 0; j < 3; j++) {
            var weight[2] = power;
            if (signed == 1 && 3 * w + j == n - 1) {
                weight[0] = -power[0];
            }
            sums[1 << j] = weight;
            for (var i = 1; i < (1 << j); i++) {
                sums[(1 << j) + i] = edwardsSum(sums[i], weight);
            }
            power = edwardsSum(power, power);
        }
        for (var c = 0; c < 2; c++) {
            for (var i = 0; i < 8; i++) {
                terms[w][c][i] = sums[i][c];
            }
            for (var j = 1; j < 8; j *= 2) {
                for (var i = 0; i < 8; i++) {
                    if ((i & j) != 0) {
                        terms[w][c][i] -= terms[w][c][i - j];
                    }
                }
            }
        }
    }
    return terms;
}

// As a parameter, `terms` is worked out by circom and not by each prover.
template PlusWindows(n, terms) {
    signal input start[2], bits[n];
    signal output out[2];

    var windows = (n + 2) \ 3;
    signal both[windows];
    component add[windows];
    for (var w = 0; w < windows; w++) {
        var b[3] = [0, 0, 0];
        for (var j = 0; j < 3 && 3 * w + j < n; j++) {
            b[j] = bits[3 * w + j];
        }
        both[w] <== b[0] * b[1];
        add[w] = AddPoints();
        if (w == 0) {
            add[w].p <== start;
        } else {
            add[w].p <== add[w - 1].out;
        }
        for (var c = 0; c < 2; c++) {
            var f[8] = terms[w][c];
            var low = f[0] + f[1] * b[0] + f[2] * b[1] + f[3] * both[w];
            add[w].q[c] <== low + b[2] * (f[4] + f[5] * b[0] + f[6] * b[1] + f[7] * both[w]);
        }
    }
    out <== add[windows - 1].out;
}

// `start` plus a scalar times a constant point.
template PlusFixed(n, signed, base) {
    signal input start[2], bits[n];
    signal output out[2] <== PlusWindows(n, windowPolynomials(n, signed, base))(start, bits);
}

// `point` times 2^i, for each i below n.
template Powers(n) {
    signal input point[2];
    signal output out[n][2];

    out[0] <== point;
    component twice[n - 1];
    for (var i = 0; i < n - 1; i++) {
        twice[i] = AddPoints();
        twice[i].p <== out[i];
        twice[i].q <== out[i];
        out[i + 1] <== twice[i].out;
    }
}

// `start` plus a scalar times the point with these powers. A bit picks its power or the identity.
template PlusPowers(n, signed) {
    signal input start[2], bits[n], powers[n][2];
    signal output out[2];

    component add[n];
    for (var i = 0; i < n; i++) {
        add[i] = AddPoints();
        if (i == 0) {
            add[i].p <== start;
        } else {
            add[i].p <== add[i - 1].out;
        }
        add[i].q[0] <== (1 - 2 * signed * (i == n - 1)) * bits[i] * powers[i][0];
        add[i].q[1] <== bits[i] * (powers[i][1] - 1) + 1;
    }
    out <== add[n - 1].out;
}
