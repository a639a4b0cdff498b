    /// Groth16: e(A, B) e(C, -delta) e(alpha, -beta) e(X, -gamma) = 1. The key's points are written
    /// in place, where they cost less gas than as constants.
    function check(bytes calldata abc, bytes memory x) private view returns (bool) {
        return isOne(bytes.concat(
            abc,
            {{-delta}},
            {{alpha}},
            {{-beta}},
            x,
            {{-gamma}}
        ));
    }
