    /// GM17 has two equations. The second, e(A, H^gamma) = e(G^gamma, B), gives A and B one exponent.
    /// The first is e(A G^alpha, B H^beta) = e(G^alpha, H^beta) e(X, H^gamma) e(C, H). Its left side
    /// is multiplied out here, which cancels e(G^alpha, H^beta) and needs no addition in G2.
    function check(bytes calldata a, bytes calldata b, bytes calldata c, bytes memory x)
        private
        view
        returns (bool)
    {
        (bool added, bytes memory shifted) = address(G1_ADD).staticcall(bytes.concat(a, G_ALPHA));
        require(added && shifted.length == G1_BYTES, "invalid proof");
        bytes memory left = bytes.concat(shifted, b, a, H_BETA);
        return isOne(bytes.concat(left, x, MINUS_H_GAMMA, c, MINUS_H))
            && isOne(bytes.concat(a, MINUS_H_GAMMA, G_GAMMA, b));
    }
