    // Binds the statement to this chain, this contract and this sender.
    function zk__begin(uint256 length, bytes memory outputs) private view returns (zk__Frame memory zk) {
        zk.statement = new uint256[](length);
        zk.statement[0] = uint256(keccak256(abi.encode(block.chainid, address(this), msg.sender))) >> 8;
        zk.outputs = abi.decode(abi.encodePacked(uint256(32), outputs.length / 32, outputs), (uint256[]));
{{keep_pki}}    }

