
// A `<+>` value: a commitment (x, y) and its tail (body, header), or the two points of an ElGamal
// ciphertext. All zero stands for the value zero. No function changes one that it is given.
struct zk__Additive {
    uint256 w0;
    uint256 w1;
    uint256 w2;
    uint256 w3;
}

// The curve A x^2 + y^2 = 1 + D x^2 y^2.
library zk__Curve {
    uint256 internal constant FIELD = {{FIELD}};
    uint256 private constant A = {{A}};
    uint256 private constant D = {{D}};

    // The point (x / z, y / z).
    struct Point {
        uint256 x;
        uint256 y;
        uint256 z;
    }

    // Unwritten storage is the identity (0, 1). No point of the group has y = 0.
    function point(uint256 x, uint256 y) internal pure returns (Point memory) {
        return Point(x, y == 0 ? 1 : y, 1);
    }

    function generator(bool isHigh) internal pure returns (Point memory) {
        if (isHigh) return Point({{G1X}}, {{G1Y}}, 1);
        return Point({{G0X}}, {{G0Y}}, 1);
    }

    // p += q, where q may be p. The law is complete: z never becomes zero. Every coordinate is
    // below FIELD < 2^255, so the sum of two does not overflow.
    function add(Point memory p, Point memory q) internal pure returns (Point memory) {
        assembly ("memory-safe") {
            let m := FIELD
            let xx := mulmod(mload(p), mload(q), m)
            let yy := mulmod(mload(add(p, 32)), mload(add(q, 32)), m)
            let zz := mulmod(mload(add(p, 64)), mload(add(q, 64)), m)
            let x := add(mulmod(mload(p), mload(add(q, 32)), m), mulmod(mload(add(p, 32)), mload(q), m))
            let f := mulmod(zz, zz, m)
            let g := mulmod(D, mulmod(xx, yy, m), m)
            mstore(add(p, 32), mulmod(mulmod(zz, add(f, g), m), sub(add(m, yy), mulmod(A, xx, m)), m))
            mstore(add(p, 64), mulmod(sub(add(m, f), g), add(f, g), m))
            mstore(p, mulmod(mulmod(zz, sub(add(m, f), g), m), x, m))
        }
        return p;
    }

    function times(Point memory p, uint256 size, bool isNegative) internal pure returns (Point memory sum) {
        sum = Point(0, 1, 1);
        for (Point memory power = Point(p.x, p.y, p.z); size != 0; size >>= 1) {
            if (size & 1 != 0) add(sum, power);
            if (size > 1) add(power, power);
        }
        if (isNegative) sum.x = (FIELD - sum.x) % FIELD;
    }

    function affine(Point memory p) internal view returns (uint256 x, uint256 y) {
        assembly ("memory-safe") {
            // The precompile gives z^(FIELD - 2), which is 1 / z.
            let m := FIELD
            let input := mload(0x40)
            mstore(input, 32)
            mstore(add(input, 32), 32)
            mstore(add(input, 64), 32)
            mstore(add(input, 96), mload(add(p, 64)))
            mstore(add(input, 128), sub(m, 2))
            mstore(add(input, 160), m)
            let done := staticcall(gas(), 5, input, 192, 0, 32)
            if iszero(and(done, eq(returndatasize(), 32))) { revert(0, 0) }
            x := mulmod(mload(p), mload(0), m)
            y := mulmod(mload(add(p, 32)), mload(0), m)
        }
    }

    // The integer nearest to zero that has the same low `bits` bits as `value`.
    function leastMagnitude(uint256 value, uint256 bits) internal pure returns (uint256 size, bool isNegative) {
        unchecked {
            int256 signed = int256(value << (256 - bits)) >> (256 - bits);
            return (uint256(signed < 0 ? -signed : signed), signed < 0);
        }
    }
}

// Commitments, and the heap of what opens them. `bits` is the width of the value's type.
//
// The high half of a body is the value's record, unless a type of over 128 bits needs that half:
// an exponent (8 bits) and a mantissa (48) that bound its weight, a list (48) and a length (24).
library zk__Notes {
    using zk__Curve for zk__Curve.Point;

    // Entry i of list n is at HEAP + 2^32 n + 2 i.
    uint256 private constant HEAP = {{HEAP}};
    uint256 private constant MOST_ENTRIES = (1 << 24) - 1;
    // What a body is whose header names no author.
    uint256 private constant NUMBER = 1;
    uint256 private constant NOTHING = 2;
    uint256 private constant FACTOR = 3;

    function number(uint256 value, uint256 bits) internal view returns (zk__Additive memory a) {
        (uint256 size, bool isNegative) = zk__Curve.leastMagnitude(value, bits);
        if (size == 0) return a;
        zk__Curve.Point memory p = zk__Curve.generator(false).times(uint128(size), isNegative);
        if (size >> 128 != 0) p.add(zk__Curve.generator(true).times(size >> 128, isNegative));
        (a.w0, a.w1) = p.affine();
        (a.w2, a.w3) = (truncate(value, bits), NUMBER);
    }

    function add(zk__Additive memory a, zk__Additive memory b, uint256 bits) internal returns (zk__Additive memory sum) {
        if (b.w3 == 0) return a;
        if (a.w3 == 0) return b;
        if (record(b, bits) & MOST_ENTRIES > record(a, bits) & MOST_ENTRIES) (a, b) = (b, a);
        (uint256 first, uint256 second) = (weight(a, bits), weight(b, bits));
        // One note is never refused. Above the limit there is room for 2^87 of them.
        require(first == 1 || second == 1 || first + second <= limit(bits), "zkay: a <+> value has grown too heavy");
        sum = append(a, b.w2, b.w3, first + second, bits);
        (sum.w0, sum.w1) = zk__Curve.Point(a.w0, a.w1, 1).add(zk__Curve.Point(b.w0, b.w1, 1)).affine();
    }

    function scale(zk__Additive memory a, uint256 factor, uint256 bits) internal returns (zk__Additive memory product) {
        (uint256 size, bool isNegative) = zk__Curve.leastMagnitude(factor, bits);
        if (a.w3 == 0 || size == 0) return product;
        if (size == 1 && !isNegative) return a;
        uint256 before = weight(a, bits);
        require(size == 1 || before <= limit(bits) / size, "zkay: a <+> value has grown too heavy");
        product = append(a, truncate(factor, bits), FACTOR, before * size, bits);
        (product.w0, product.w1) = zk__Curve.Point(a.w0, a.w1, 1).times(size, isNegative).affine();
    }

    function truncate(uint256 value, uint256 bits) private pure returns (uint256) {
        unchecked { return value << (256 - bits) >> (256 - bits); }
    }

    function limit(uint256 bits) private pure returns (uint256) {
        unchecked { return 1 << (215 - (bits < 128 ? bits : 128)); }
    }

    // Zero for a value that is one note or one number.
    function record(zk__Additive memory a, uint256 bits) private pure returns (uint256) {
        return bits > 128 && a.w3 != NOTHING ? 0 : a.w2 >> 128;
    }

    // Each limb of the opening is below this many times 2^(the limb's bits) in magnitude.
    function weight(zk__Additive memory a, uint256 bits) private pure returns (uint256) {
        uint256 own = record(a, bits);
        return own == 0 ? 1 : uint256(uint48(own >> 72)) << (own >> 120);
    }

    // The tail of `a` with one more entry. No entry is ever overwritten: where a copy of `a` has
    // taken the place, a new list starts, and its first entry is all of `a`.
    function append(zk__Additive memory a, uint256 body, uint256 header, uint256 heft, uint256 bits) private returns (zk__Additive memory b) {
        uint256 prefix = uint72(record(a, bits));
        (b.w2, b.w3) = (uint128(a.w2), a.w3);
        unchecked {
            if (prefix == 0 || prefix & MOST_ENTRIES == MOST_ENTRIES || isTaken(prefix)) {
                bool movesOut = prefix != 0 || bits > 128;
                prefix = newList();
                if (movesOut) {
                    write(prefix++, a.w2, a.w3);
                    (b.w2, b.w3) = (0, NOTHING);
                }
            }
            write(prefix++, body, header);
            for (; heft >> 48 != 0; heft = (heft + 1) >> 1) prefix += 1 << 120;
        }
        b.w2 |= (prefix | heft << 72) << 128;
    }

    // The empty prefix of an unused list. The upper half of the numbers spares a sender's first list
    // in each block the cost of the counter, which is in the slot HEAP and gives the lower half.
    function newList() private returns (uint256 prefix) {
        assembly ("memory-safe") {
            mstore(0, caller())
            mstore(32, number())
            prefix := shl(24, or(shl(47, 1), shr(209, keccak256(0, 64))))
        }
        if (!isTaken(prefix)) return prefix;
        assembly ("memory-safe") {
            prefix := add(sload(HEAP), 1)
            sstore(HEAP, prefix)
            prefix := shl(24, prefix)
        }
    }

    // The first slot of the entry after `prefix`.
    function slotAfter(uint256 prefix) private pure returns (uint256) {
        unchecked { return HEAP + (prefix >> 24 << 32) + 2 * (prefix & MOST_ENTRIES); }
    }

    // No header in the heap is zero.
    function isTaken(uint256 prefix) private view returns (bool taken) {
        uint256 slot = slotAfter(prefix);
        assembly ("memory-safe") { taken := iszero(iszero(sload(add(slot, 1)))) }
    }

    function write(uint256 prefix, uint256 body, uint256 header) private {
        uint256 slot = slotAfter(prefix);
        assembly ("memory-safe") {
            sstore(slot, body)
            sstore(add(slot, 1), header)
        }
    }
}

// The same operations, on the values that a hidden factor can reach.
library zk__ElGamal {
    using zk__Curve for zk__Curve.Point;

    // In the first word, it tells a reader that these are two points.
    uint256 internal constant FLAG = 1 << 255;

    function number(uint256 value, uint256 bits) internal view returns (zk__Additive memory) {
        (uint256 size, bool isNegative) = zk__Curve.leastMagnitude(value, bits);
        return pair(zk__Curve.generator(false).times(size, isNegative), zk__Curve.point(0, 0));
    }

    function add(zk__Additive memory a, zk__Additive memory b, uint256) internal view returns (zk__Additive memory) {
        return pair(first(a).add(first(b)), second(a).add(second(b)));
    }

    function scale(zk__Additive memory a, uint256 factor, uint256 bits) internal view returns (zk__Additive memory) {
        (uint256 size, bool isNegative) = zk__Curve.leastMagnitude(factor, bits);
        return pair(first(a).times(size, isNegative), second(a).times(size, isNegative));
    }

    function first(zk__Additive memory a) internal pure returns (zk__Curve.Point memory) {
        return zk__Curve.point(a.w0 & ~FLAG, a.w1);
    }

    function second(zk__Additive memory a) internal pure returns (zk__Curve.Point memory) {
        return zk__Curve.point(a.w2, a.w3);
    }

    function pair(zk__Curve.Point memory c, zk__Curve.Point memory d) private view returns (zk__Additive memory a) {
        (a.w0, a.w1) = c.affine();
        (a.w2, a.w3) = d.affine();
        a.w0 |= FLAG;
    }
}
