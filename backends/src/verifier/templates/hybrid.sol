    /// Hybrid compression (ePrint 2025/1500). The statement is part of the witness, and the circuit
    /// enforces beta = Poseidon(statement). Both sides evaluate their statement as a polynomial at
    /// alpha + beta, a point that neither statement can be chosen after.
    function publicInputs(uint256[PROOF_WORDS] calldata proof, uint256[ELEMENTS] calldata statement)
        private
        pure
        returns (uint256[INPUTS] memory inputs)
    {
        uint256 beta = proof[PROOF_WORDS - 1];
        // The OR of the elements is no less than any of them. A real statement keeps it below R,
        // since none of its elements has more than 248 bits.
        uint256 bound;
        assembly ("memory-safe") {
            let r := R
            calldatacopy(mload(0x40), statement, mul(32, ELEMENTS))
            mstore(inputs, mod(keccak256(mload(0x40), mul(32, ELEMENTS)), r))
            mstore(add(inputs, 32), beta)

            // Horner's rule: a few single steps, and then four at a time. While the elements are
            // below R, which is below 2^255, no sum wraps.
            let point := addmod(mload(inputs), beta, r)
            let gamma := 0
            let next := add(statement, mul(32, ELEMENTS))
            for {} mod(sub(next, statement), 128) {} {
                next := sub(next, 32)
                bound := or(bound, calldataload(next))
                gamma := add(mulmod(gamma, point, r), calldataload(next))
            }
            for {} gt(next, statement) {} {
                next := sub(next, 128)
                let x3 := calldataload(add(next, 96))
                let x2 := calldataload(add(next, 64))
                let x1 := calldataload(add(next, 32))
                let x0 := calldataload(next)
                bound := or(or(or(x0, x1), or(x2, x3)), bound)
                gamma := add(mulmod(add(mulmod(gamma, point, r), x3), point, r), x2)
                gamma := add(mulmod(add(mulmod(gamma, point, r), x1), point, r), x0)
            }
            mstore(add(inputs, 64), mod(gamma, r))
        }
        require(bound < R && beta < R, "input outside the field");
    }
