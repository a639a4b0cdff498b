    /// Hybrid compression (ePrint 2025/1500). The statement is part of the witness, and the circuit
    /// enforces beta = Poseidon(statement). Both sides evaluate their statement as a polynomial at
    /// alpha + beta, a point that neither statement can be chosen after.
    function publicInputs(uint256[PROOF_WORDS] calldata proof, uint256[ELEMENTS] calldata statement)
        private
        pure
        returns (uint256[INPUTS] memory inputs)
    {
        uint256 alpha = uint256(keccak256(abi.encodePacked(statement))) % R;
        uint256 beta = proof[PROOF_WORDS - 1];
        uint256 gamma;
        bool reduced = beta < R;
        assembly ("memory-safe") {
            // Horner's rule. While the elements are below R, which is below 2^255, no sum wraps.
            let point := addmod(alpha, beta, R)
            let next := add(statement, mul(32, ELEMENTS))
            for {} gt(next, statement) {} {
                next := sub(next, 32)
                let element := calldataload(next)
                reduced := and(reduced, lt(element, R))
                gamma := add(mulmod(gamma, point, R), element)
            }
        }
        require(reduced, "input outside the field");
        (inputs[0], inputs[1], inputs[2]) = (alpha, beta, gamma % R);
    }
