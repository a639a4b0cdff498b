    // Shows the client the statement so far. Its answer, if it has one, is output words, and the
    // request is then the index of the first.
    function zk__ask(zk__Frame memory zk, uint256 request) private view {
        (uint256[] memory statement, uint256[] memory outputs) = (zk.statement, zk.outputs);
        address oracle = {{oracle}};
        assembly ("memory-safe") {
            // The request stands in for the array's length, so that nothing is copied.
            let length := mload(statement)
            mstore(statement, request)
            if iszero(staticcall(gas(), oracle, statement, mul(add(length, 1), 32), 0, 0)) { revert(0, 0) }
            mstore(statement, length)
            if returndatasize() { returndatacopy(add(outputs, mul(add(request, 1), 32)), 0, returndatasize()) }
        }
    }
