    /// The statement itself. The precompiles would reduce an element, so that x + R passed for x.
    function publicInputs(uint256[PROOF_WORDS] calldata, uint256[ELEMENTS] calldata statement)
        private
        pure
        returns (uint256[INPUTS] memory)
    {
        for (uint256 i = 0; i < ELEMENTS; ++i) {
            require(statement[i] < R, "input outside the field");
        }
        return statement;
    }
