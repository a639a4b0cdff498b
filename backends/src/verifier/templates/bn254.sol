    // The precompiles of EIP-196 and EIP-197.
    uint160 private constant G1_ADD = 0x06;
    uint160 private constant G1_MUL = 0x07;
    uint160 private constant PAIRING = 0x08;

    /// X = QUERY[0] + sum of inputs[i] * QUERY[i + 1].
    function combine(uint256[INPUTS] memory inputs) private view returns (bytes memory x) {
        x = QUERY;
        bool done = true;
        assembly ("memory-safe") {
            // The sum grows in the first point of x. Each product goes in the second, after its use.
            let sum := add(x, 32)
            let term := mload(0x40)
            for { let i := 0 } lt(i, INPUTS) { i := add(i, 1) } {
                let point := add(sum, mul(add(i, 1), G1_BYTES))
                mstore(term, mload(point))
                mstore(add(term, 32), mload(add(point, 32)))
                mstore(add(term, 64), mload(add(inputs, mul(i, 32))))
                done := and(done, staticcall(gas(), G1_MUL, term, 96, add(sum, G1_BYTES), G1_BYTES))
                done := and(done, staticcall(gas(), G1_ADD, sum, mul(2, G1_BYTES), sum, G1_BYTES))
            }
            done := and(done, eq(returndatasize(), G1_BYTES))
            mstore(x, G1_BYTES)
        }
        require(done, "the BN254 precompiles failed");
    }
