    // Shows the client the statement so far. Its answer is output words, if the request is the index
    // of the first, or else whether a check holds.
    function zk__ask(zk__Frame memory zk, uint256 request){{private}} view returns (bool holds) {
        (uint256[] memory statement, uint256[] memory outputs) = (zk.statement, zk.outputs);
        address oracle = {{oracle}};
        assembly ("memory-safe") {
            // The request stands in for the array's length, so that nothing is copied.
            let length := mload(statement)
            mstore(statement, request)
            if iszero(staticcall(gas(), oracle, statement, mul(add(length, 1), 32), 0, 32)) { revert(0, 0) }
            mstore(statement, length)
            switch shr(32, request)
            case 0 { returndatacopy(add(outputs, mul(add(request, 1), 32)), 0, returndatasize()) }
            default { holds := eq(mload(0), 1) }
        }
    }
