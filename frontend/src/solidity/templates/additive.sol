
    function zk__putCommitment(zk__Frame memory zk, uint256 index, zk__Additive memory a){{private}} pure {
        zk__putWord(zk, index, a.w0);
        zk__putWord(zk, index + 2, a.w1 == 0 ? 1 : a.w1);
    }

    function zk__putPoints(zk__Frame memory zk, uint256 index, zk__Additive memory a){{private}} pure {
        zk__putCommitment(zk, index, zk__Additive(a.w0 & ~zk__ElGamal.FLAG, a.w1, 0, 0));
        zk__putCommitment(zk, index + 4, zk__Additive(a.w2, a.w3, 0, 0));
    }

    // A circuit takes each coordinate modulo the field, so it would pass a larger one too.
    function zk__takeWords(zk__Frame memory zk, uint256 index, uint256 output){{private}} pure returns (zk__Additive memory a) {
        (uint256[] memory statement, uint256[] memory outputs) = (zk.statement, zk.outputs);
        assembly ("memory-safe") {
            // The four words are a struct as they lie, and the sender supplies each only once.
            a := add(outputs, shl(5, add(output, 1)))
            let to := add(statement, shl(5, add(index, 1)))
            for { let at := 0 } lt(at, 128) { at := add(at, 32) } {
                let word := mload(add(a, at))
                mstore(to, shr(128, word))
                mstore(add(to, 32), shr(128, shl(128, word)))
                to := add(to, 64)
            }
        }
        require(a.w0 < zk__Curve.FIELD && a.w1 < zk__Curve.FIELD, "zkay: a coordinate is outside the field");
    }

    function zk__takeNote(zk__Frame memory zk, uint256 index, uint256 output){{private}} view returns (zk__Additive memory a) {
        a = zk__takeWords(zk, index, output);
        require(a.w3 >> 96 == uint160(msg.sender), "zkay: not the sender's note");
    }

    function zk__takePoints(zk__Frame memory zk, uint256 index, uint256 output){{private}} pure returns (zk__Additive memory a) {
        a = zk__takeWords(zk, index, output);
        require(a.w2 < zk__Curve.FIELD && a.w3 < zk__Curve.FIELD, "zkay: a coordinate is outside the field");
        a.w0 |= zk__ElGamal.FLAG;
    }

    // Only a simulation calls this, to tell the client what opens the value that goes here next.
    function zk__show(zk__Frame memory zk, uint256 index, zk__Additive memory a){{private}} pure {
        zk.statement[index] = a.w0;
        zk.statement[index + 1] = a.w1;
        zk.statement[index + 2] = a.w2;
        zk.statement[index + 3] = a.w3;
    }
