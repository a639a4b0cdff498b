    /// Groth16: e(A, B) = e(alpha, beta) e(X, gamma) e(C, delta).
    function check(bytes calldata a, bytes calldata b, bytes calldata c, bytes memory x)
        private
        view
        returns (bool)
    {
        return isOne(bytes.concat(a, b, ALPHA, MINUS_BETA, x, MINUS_GAMMA, c, MINUS_DELTA));
    }
