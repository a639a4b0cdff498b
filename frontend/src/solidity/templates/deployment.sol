    // The PKI and the verifiers, and the block that holds this contract's creation.
    function zk__deployment() external view returns (address[{{link_count}}] memory links, uint256 blockNumber) {
{{links}}
        blockNumber = zk__block;
    }
