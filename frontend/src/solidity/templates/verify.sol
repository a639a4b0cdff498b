    // `head` is the selector of the verifier's `verify`, then the proof.
    function zk__verify(zk__Frame memory zk, address verifier, bytes memory head) private view {
        (bool valid, ) = verifier.staticcall(abi.encodePacked(head, zk.statement));
        require(valid, "zkay: invalid proof");
    }
