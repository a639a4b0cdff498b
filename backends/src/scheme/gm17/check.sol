    /// GM17 has two equations. The first is e(A G^alpha, B H^beta) = e(G^alpha, H^beta) e(X, H^gamma)
    /// e(C, H). Its left side is multiplied out here, which cancels e(G^alpha, H^beta) and needs no
    /// addition in G2.
    function check(bytes calldata abc, bytes memory x) private view returns (bool) {
        (bool added, bytes memory shifted) = address(G1_ADD).staticcall(bytes.concat(
            abc[:G1_BYTES],
            {{G^alpha}}
        ));
        require(added && shifted.length == G1_BYTES, "invalid proof");
        return shareAnExponent(abc[:G1_BYTES], abc[G1_BYTES:3 * G1_BYTES]) && isOne(bytes.concat(
            shifted,
            abc[G1_BYTES:], // B and C
            {{-H}},
            abc[:G1_BYTES],
            {{H^beta}},
            x,
            {{-H^gamma}}
        ));
    }

    /// The second: e(A, H^gamma) = e(G^gamma, B).
    function shareAnExponent(bytes calldata a, bytes calldata b) private view returns (bool) {
        return isOne(bytes.concat(
            a,
            {{-H^gamma}},
            {{G^gamma}},
            b
        ));
    }
