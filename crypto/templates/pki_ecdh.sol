// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// The keys of the ECDH ciphers. Each account announces one, once.
///
/// A key is the Montgomery coordinate u = (1 + y) / (1 - y) of a point of prime order on the
/// curve A x^2 + y^2 = 1 + D x^2 y^2. Circuits rely on that, and do not check it again.
contract Pki {
    uint256 private constant FIELD = {{FIELD}};
    uint256 private constant A = {{A}};
    uint256 private constant D = {{D}};
    // The generator G and its order. The curve has eight times as many points.
    uint256 private constant GX = {{GX}};
    uint256 private constant GY = {{GY}};
    uint256 private constant ORDER = {{ORDER}};

    /// The point (x / z, y / z).
    struct Point {
        uint256 x;
        uint256 y;
        uint256 z;
    }

    /// Where to find the transaction that created this contract.
    uint256 public immutable deploymentBlock = block.number;

    mapping(address => uint256) private keys;

    /// Takes [u, Q.x, Q.y, R.x, R.y, s]. The key is the point P = 8 Q, which puts it in the
    /// subgroup. (R, s) is a Schnorr proof that the sender knows its secret, so that no account
    /// can announce the key of another.
    function announce(uint256[6] calldata announcement) external {
        require(keys[msg.sender] == 0, "zkay: this account has already announced a key");
        for (uint256 i = 0; i < 5; i++) {
            require(announcement[i] < FIELD, "zkay: a coordinate is outside the field");
        }

        Point memory key = Point(announcement[1], announcement[2], 1);
        require(isOnCurve(key.x, key.y), "zkay: the key is not on the curve");
        for (uint256 i = 0; i < 3; i++) {
            addTo(key, key);
        }
        require(key.x != 0, "zkay: the key is the identity");
        require(
            mulmod(announcement[0], FIELD + key.z - key.y, FIELD) == addmod(key.z, key.y, FIELD),
            "zkay: the key is not in the subgroup"
        );

        require(provesPossession(announcement, key), "zkay: the proof of possession is wrong");
        keys[msg.sender] = announcement[0];
    }

    function hasKey(address account) external view returns (bool) {
        return keys[account] != 0;
    }

    function keyOf(address account) external view returns (uint256[1] memory key) {
        key[0] = keys[account];
        require(key[0] != 0, "zkay: the account has not announced a key");
    }

    /// Whether R = s G + c P, for the challenge c.
    function provesPossession(uint256[6] calldata a, Point memory key) private view returns (bool) {
        uint256 c = uint256(keccak256(abi.encodePacked("zkay ecdh key", msg.sender, [a[0], a[1], a[2], a[3], a[4]]))) >> 128;
        uint256 s = a[5];
        if (s >= ORDER) return false;

        Point[3] memory addends = [Point(GX, GY, 1), key, Point(GX, GY, 1)];
        addTo(addends[2], key);
        Point memory sum = Point(0, 1, 1);
        unchecked {
            for (uint256 bit = 1 << 251; bit != 0; bit >>= 1) {
                addTo(sum, sum);
                uint256 digit = (s & bit == 0 ? 0 : 1) + (c & bit == 0 ? 0 : 2);
                if (digit != 0) addTo(sum, addends[digit - 1]);
            }
        }
        return sum.x == mulmod(a[3], sum.z, FIELD) && sum.y == mulmod(a[4], sum.z, FIELD);
    }

    function isOnCurve(uint256 x, uint256 y) private pure returns (bool) {
        uint256 xx = mulmod(x, x, FIELD);
        uint256 yy = mulmod(y, y, FIELD);
        return addmod(mulmod(A, xx, FIELD), yy, FIELD) == addmod(1, mulmod(D, mulmod(xx, yy, FIELD), FIELD), FIELD);
    }

    /// p += q, where q may be p. The law is complete: z never becomes zero. Every coordinate is
    /// below FIELD < 2^255, so the sum of two does not overflow.
    function addTo(Point memory p, Point memory q) private pure {
        uint256 m = FIELD;
        unchecked {
            uint256 xx = mulmod(p.x, q.x, m);
            uint256 yy = mulmod(p.y, q.y, m);
            uint256 zz = mulmod(p.z, q.z, m);
            uint256 x = mulmod(p.x, q.y, m) + mulmod(p.y, q.x, m);
            uint256 e = mulmod(D, mulmod(xx, yy, m), m);
            uint256 f = mulmod(zz, zz, m);
            uint256 g = f + e;
            f = m + f - e;
            p.x = mulmod(mulmod(zz, f, m), x, m);
            p.y = mulmod(mulmod(zz, g, m), m + yy - mulmod(A, xx, m), m);
            p.z = mulmod(f, g, m);
        }
    }
}
