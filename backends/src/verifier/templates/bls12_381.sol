    // The precompiles of EIP-2537.
    uint160 private constant G1_ADD = 0x0b;
    uint160 private constant G1_MSM = 0x0c;
    uint160 private constant PAIRING = 0x0f;

    /// X = QUERY[0] + sum of inputs[i] * QUERY[i + 1].
    function combine(uint256[INPUTS] memory inputs) private view returns (bytes memory x) {
        x = QUERY;
        bool done;
        assembly ("memory-safe") {
            // Each term is a point followed by its scalar.
            let sum := add(x, 32)
            let terms := mload(0x40)
            let end := terms
            for { let i := 0 } lt(i, INPUTS) { i := add(i, 1) } {
                let point := add(sum, mul(add(i, 1), G1_BYTES))
                for { let j := 0 } lt(j, G1_BYTES) { j := add(j, 32) } {
                    mstore(add(end, j), mload(add(point, j)))
                }
                mstore(add(end, G1_BYTES), mload(add(inputs, mul(i, 32))))
                end := add(end, add(G1_BYTES, 32))
            }
            // Their total replaces the second point of x, and is then added to the first.
            done := staticcall(gas(), G1_MSM, terms, sub(end, terms), add(sum, G1_BYTES), G1_BYTES)
            done := and(done, staticcall(gas(), G1_ADD, sum, mul(2, G1_BYTES), sum, G1_BYTES))
            done := and(done, eq(returndatasize(), G1_BYTES))
            mstore(x, G1_BYTES)
        }
        require(done, "the EIP-2537 precompiles failed");
    }
