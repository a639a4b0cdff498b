
    // What every ciphertext of this deployment is bound to. A fork of the chain keeps it.
    function zk__domain() private view returns (uint256) {
        return uint256(keccak256(abi.encode("{{tag}}", zk__chainId, address(this)))) >> 8;
    }
