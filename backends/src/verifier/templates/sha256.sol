    /// The one public input is the statement's SHA-256 without its low three bits, so it is below R.
    function publicInputs(uint256[PROOF_WORDS] calldata, uint256[ELEMENTS] calldata statement)
        private
        pure
        returns (uint256[INPUTS] memory inputs)
    {
        for (uint256 i = 0; i < ELEMENTS; ++i) {
            require(statement[i] < R, "input outside the field");
        }
        inputs[0] = uint256(sha256(abi.encodePacked(statement))) >> 3;
    }
