// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// The keys of the `dummy` cipher, which hides nothing. Each account announces one, once.
contract Pki {
    /// Where to find the transaction that created this contract.
    uint256 public immutable deploymentBlock = block.number;

    mapping(address => uint256) private keys;

    function announce(uint256[1] calldata announcement) external {
        require(keys[msg.sender] == 0, "zkay: this account has already announced a key");
        require(announcement[0] != 0, "zkay: the key is zero");
        keys[msg.sender] = announcement[0];
    }

    function hasKey(address account) external view returns (bool) {
        return keys[account] != 0;
    }

    function keyOf(address account) external view returns (uint256[1] memory key) {
        key[0] = keys[account];
        require(key[0] != 0, "zkay: the account has not announced a key");
    }
}
